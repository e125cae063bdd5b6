package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.lang.Character.UnicodeScript;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.text.Normalizer;

/**
 * Cuts UTF-8 text into words, in compatibility decomposition (NFKD) and with case folded.
 *
 * <p>A word is a run of letters and digits, with their marks. Where nothing shows the end of a
 * word, as in Chinese, Japanese, Thai or a row of emoji, each character stands alone. So does a
 * character that the JDK does not know: most new ones are ideographs or emoji, and a later JDK will
 * agree.
 */
final class Tokenizer {
  /** Is given the words in order. */
  interface Sink {
    /** Takes a word, which is valid only during the call. */
    void word(CharSequence word, boolean standsAlone);
  }

  private enum Role {
    LETTER,
    ALONE,
    MARK,
    INVISIBLE,
    SEPARATOR
  }

  /** Text is normalized in pieces, as the JDK takes quadratic time over a long run of marks. */
  private static final int PIECE_CHARS = 256;

  private static final int SHARP_S = 0xdf;
  private static final int CAPITAL_SHARP_S = 0x1e9e;
  private static final int DOT_ABOVE = 0x307;
  private static final int GRAPHEME_JOINER = 0x34f;
  private static final int ZERO_WIDTH_SPACE = 0x200b;
  private static final int START_OF_THAI = 0xe00;

  /** Its script is Han only from Unicode 14 on. */
  private static final int OLD_CHINESE_ITERATION_MARK = 0x16fe3;

  private final Sink sink;
  private final StringBuilder word = new StringBuilder();
  private boolean standsAlone;

  private Tokenizer(Sink sink) {
    this.sink = sink;
  }

  /** Gives a text's words to {@code sink}, or fails part of the way if it is not valid UTF-8. */
  static void split(ByteBuffer text, Sink sink) {
    Tokenizer words = new Tokenizer(sink);
    int start = text.position();
    CharsetDecoder decoder = UTF_8.newDecoder();
    CharBuffer piece = CharBuffer.allocate(PIECE_CHARS);
    CoderResult result;
    do {
      result = decoder.decode(text, piece, true);
      if (result.isError()) {
        throw new IllegalArgumentException(
            "the text is not valid UTF-8 at byte " + (text.position() - start));
      }
      piece.flip();
      int end = result.isOverflow() ? lastBoundary(piece) : piece.length();
      words.read(Normalizer.normalize(new String(piece.array(), 0, end), Normalizer.Form.NFKD));
      piece.position(end).compact();
    } while (result.isOverflow());
    words.endWord();
  }

  /** Finds a place to cut that leaves a character with its marks, which normalizing may reorder. */
  private static int lastBoundary(CharBuffer piece) {
    for (int at = piece.length(); at > PIECE_CHARS / 2; ) {
      int c = Character.codePointBefore(piece, at);
      at -= Character.charCount(c);
      // Some modifier letters decompose into marks.
      if (roleOf(c) != Role.MARK && Character.getType(c) != Character.MODIFIER_LETTER) {
        return at;
      }
    }
    return piece.length();
  }

  private void read(String decomposed) {
    for (int at = 0; at < decomposed.length(); ) {
      int c = decomposed.codePointAt(at);
      at += Character.charCount(c);
      if (c == SHARP_S || c == CAPITAL_SHARP_S) {
        // The only letter that is still two in the other case once it is decomposed.
        take('s');
        take('s');
      } else {
        take(Character.toLowerCase(Character.toUpperCase(c)));
      }
    }
  }

  private void take(int c) {
    Role role = roleOf(c);
    if (role == Role.SEPARATOR || role == Role.ALONE || (role == Role.LETTER && standsAlone)) {
      endWord();
      standsAlone = role == Role.ALONE;
    }
    if (role == Role.LETTER || role == Role.ALONE || (role == Role.MARK && keepsMark(c))) {
      word.appendCodePoint(c);
    }
  }

  /** A mark on a separator goes with it, and the dot of the Turkish capital I is that of an i. */
  private boolean keepsMark(int mark) {
    return !word.isEmpty() && !(mark == DOT_ABOVE && word.charAt(word.length() - 1) == 'i');
  }

  private void endWord() {
    if (!word.isEmpty()) {
      sink.word(word, standsAlone);
      word.setLength(0);
    }
  }

  private static Role roleOf(int c) {
    return switch (Character.getType(c)) {
      case Character.UPPERCASE_LETTER,
          Character.LOWERCASE_LETTER,
          Character.TITLECASE_LETTER,
          Character.MODIFIER_LETTER,
          Character.OTHER_LETTER,
          Character.DECIMAL_DIGIT_NUMBER,
          Character.LETTER_NUMBER,
          Character.OTHER_NUMBER ->
          c >= START_OF_THAI && isWrittenWithoutSpaces(c) ? Role.ALONE : Role.LETTER;
      case Character.NON_SPACING_MARK, Character.COMBINING_SPACING_MARK, Character.ENCLOSING_MARK ->
          c == GRAPHEME_JOINER || isVariationSelector(c) ? Role.INVISIBLE : Role.MARK;
      case Character.OTHER_SYMBOL, Character.PRIVATE_USE, Character.UNASSIGNED -> Role.ALONE;
      case Character.FORMAT -> c == ZERO_WIDTH_SPACE ? Role.SEPARATOR : Role.INVISIBLE;
      default -> Role.SEPARATOR;
    };
  }

  private static boolean isVariationSelector(int c) {
    return (c >= 0xfe00 && c <= 0xfe0f) || (c >= 0xe0100 && c <= 0xe01ef);
  }

  private static boolean isWrittenWithoutSpaces(int c) {
    return switch (UnicodeScript.of(c)) {
      case HAN, HIRAGANA, KATAKANA, BOPOMOFO, YI, TANGUT, NUSHU -> true;
      case THAI, LAO, KHMER, MYANMAR, TAI_LE, NEW_TAI_LUE, TAI_THAM, TAI_VIET, AHOM -> true;
      case BALINESE, JAVANESE, BUGINESE -> true;
      default -> c == OLD_CHINESE_ITERATION_MARK;
    };
  }
}

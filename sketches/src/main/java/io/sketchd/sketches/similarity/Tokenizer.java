package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.internal.math.Semantics;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.text.Normalizer;
import java.util.function.IntFunction;

/**
 * Cuts UTF-8 text into words, in compatibility decomposition (NFKD) and with case folded.
 *
 * <p>A word is a run of letters and digits, with their marks. Where nothing shows the end of a
 * word, as in Chinese, Japanese, Thai or a row of emoji, each character stands alone. So does a
 * character that is newer than Unicode 13, whichever JDK runs this: most are ideographs or emoji.
 */
final class Tokenizer {
  /*
   * The JDK still normalizes and folds the characters of Unicode 13, as Unicode's stability policy
   * fixes their decompositions and their case pairs. It is never shown a newer one.
   */

  /** Is given the words in order. */
  interface Sink {
    /** Takes a word, which is valid only during the call. */
    void word(CharSequence word, boolean standsAlone);
  }

  /** Text is normalized in pieces, as the JDK takes quadratic time over a long run of marks. */
  private static final int PIECE_CHARS = 256;

  private static final int SHARP_S = 0xdf;
  private static final int CAPITAL_SHARP_S = 0x1e9e;
  private static final int DOT_ABOVE = 0x307;

  private final IntFunction<CharacterKind> kinds =
      Semantics.current() == Semantics.V1 ? FirstReleaseCharacters::kindOf : Unicode13::kindOf;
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
      int end = result.isOverflow() ? words.lastBoundary(piece) : piece.length();
      words.read(new String(piece.array(), 0, end));
      piece.position(end).compact();
    } while (result.isOverflow());
    words.endWord();
  }

  /** Finds a place to cut that leaves a character with its marks, which normalizing may reorder. */
  private int lastBoundary(CharBuffer piece) {
    for (int at = piece.length(); at > PIECE_CHARS / 2; ) {
      int c = Character.codePointBefore(piece, at);
      at -= Character.charCount(c);
      if (!kinds.apply(c).mayDecomposeToMark()) {
        return at;
      }
    }
    return piece.length();
  }

  private void read(String text) {
    int from = 0;
    for (int at = 0, next; at < text.length(); at = next) {
      int c = text.codePointAt(at);
      next = at + Character.charCount(c);
      if (kinds.apply(c) == CharacterKind.UNKNOWN) {
        readKnown(text.substring(from, at));
        take(c);
        from = next;
      }
    }
    readKnown(text.substring(from));
  }

  private void readKnown(String text) {
    String decomposed = Normalizer.normalize(text, Normalizer.Form.NFKD);
    for (int at = 0; at < decomposed.length(); ) {
      int c = decomposed.codePointAt(at);
      at += Character.charCount(c);
      if (c == SHARP_S || c == CAPITAL_SHARP_S) {
        // The only letter that is still two in the other case once it is decomposed.
        take('s');
        take('s');
      } else {
        take(folded(c));
      }
    }
  }

  /** A later Unicode may give an old capital a new small letter. */
  private int folded(int c) {
    int small = Character.toLowerCase(Character.toUpperCase(c));
    return small != c && kinds.apply(small) == CharacterKind.UNKNOWN ? c : small;
  }

  private void take(int c) {
    CharacterKind kind = kinds.apply(c);
    if (kind == CharacterKind.SEPARATOR || kind.standsAlone() || (kind.joins() && standsAlone)) {
      endWord();
      standsAlone = kind.standsAlone();
    }
    if (kind.joins() || kind.standsAlone() || (kind == CharacterKind.MARK && keepsMark(c))) {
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
}

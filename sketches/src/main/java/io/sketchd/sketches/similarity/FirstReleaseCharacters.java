package io.sketchd.sketches.similarity;

import java.lang.Character.UnicodeScript;

/**
 * Sorts characters by the running JDK's tables, as the first release did. It is kept so that the
 * logs of that release replay as they did. On Java 17 it agrees with {@link Unicode13}.
 */
final class FirstReleaseCharacters {
  private static final int GRAPHEME_JOINER = 0x34f;
  private static final int ZERO_WIDTH_SPACE = 0x200b;
  private static final int START_OF_THAI = 0xe00;

  /** Its script is Han only from Unicode 14 on. */
  private static final int OLD_CHINESE_ITERATION_MARK = 0x16fe3;

  private FirstReleaseCharacters() {}

  static CharacterKind kindOf(int c) {
    return switch (Character.getType(c)) {
      case Character.UPPERCASE_LETTER,
          Character.LOWERCASE_LETTER,
          Character.TITLECASE_LETTER,
          Character.OTHER_LETTER,
          Character.DECIMAL_DIGIT_NUMBER,
          Character.LETTER_NUMBER,
          Character.OTHER_NUMBER ->
          isWrittenWithoutSpaces(c) ? CharacterKind.ALONE : CharacterKind.LETTER;
      case Character.MODIFIER_LETTER ->
          isWrittenWithoutSpaces(c) ? CharacterKind.MODIFIER_ALONE : CharacterKind.MODIFIER_LETTER;
      case Character.NON_SPACING_MARK, Character.COMBINING_SPACING_MARK, Character.ENCLOSING_MARK ->
          c == GRAPHEME_JOINER || isVariationSelector(c)
              ? CharacterKind.INVISIBLE
              : CharacterKind.MARK;
      case Character.OTHER_SYMBOL, Character.PRIVATE_USE -> CharacterKind.ALONE;
      case Character.UNASSIGNED -> CharacterKind.UNKNOWN;
      case Character.FORMAT ->
          c == ZERO_WIDTH_SPACE ? CharacterKind.SEPARATOR : CharacterKind.INVISIBLE;
      default -> CharacterKind.SEPARATOR;
    };
  }

  private static boolean isVariationSelector(int c) {
    return (c >= 0xfe00 && c <= 0xfe0f) || (c >= 0xe0100 && c <= 0xe01ef);
  }

  private static boolean isWrittenWithoutSpaces(int c) {
    return c >= START_OF_THAI
        && switch (UnicodeScript.of(c)) {
          case HAN, HIRAGANA, KATAKANA, BOPOMOFO, YI, TANGUT, NUSHU -> true;
          case THAI, LAO, KHMER, MYANMAR, TAI_LE, NEW_TAI_LUE, TAI_THAM, TAI_VIET, AHOM -> true;
          case BALINESE, JAVANESE, BUGINESE -> true;
          default -> c == OLD_CHINESE_ITERATION_MARK;
        };
  }
}

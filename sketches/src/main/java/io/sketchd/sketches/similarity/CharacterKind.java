package io.sketchd.sketches.similarity;

/** What a character is to the {@link Tokenizer}. */
enum CharacterKind {
  /** A letter or a digit. */
  LETTER,
  MODIFIER_LETTER,
  /** A symbol, or a letter of a script that is written without spaces. */
  ALONE,
  MODIFIER_ALONE,
  /** One that has not been assigned. */
  UNKNOWN,
  MARK,
  INVISIBLE,
  SEPARATOR;

  /** Tells whether a run of such characters is one word. */
  boolean joins() {
    return this == LETTER || this == MODIFIER_LETTER;
  }

  boolean standsAlone() {
    return this == ALONE || this == MODIFIER_ALONE || this == UNKNOWN;
  }

  boolean mayDecomposeToMark() {
    return this == MARK || this == MODIFIER_LETTER || this == MODIFIER_ALONE;
  }
}

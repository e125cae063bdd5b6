package io.sketchd.sketches.membership;

/** The refusal of a merge, worded alike for every filter. */
final class Merges {
  private Merges() {}

  static void requireEqual(boolean equal, String parameter) {
    if (!equal) {
      throw new IllegalArgumentException("filters to be merged must have the same " + parameter);
    }
  }
}

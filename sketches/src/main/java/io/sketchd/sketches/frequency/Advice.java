package io.sketchd.sketches.frequency;

/** What the health reports of tables of counters advise. */
final class Advice {
  static final String MOST_STUCK =
      "Most counters are stuck at their maximum; start a new sketch, and count in larger units.";
  static final String SOME_STUCK =
      "Some counters have reached their maximum and lose counts; start a new sketch, and count in"
          + " larger units.";
  static final String TOO_NARROW =
      "So many items share each counter that none stands out from the noise; use a wider sketch.";

  private Advice() {}
}

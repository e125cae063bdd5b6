package io.sketchd.sketches;

/** A sketch that can say how wrong its answers are likely to be by now. */
public interface Diagnosable {
  /** Returns the sketch's present health. A very large sketch is sampled, to keep this quick. */
  Health health();
}

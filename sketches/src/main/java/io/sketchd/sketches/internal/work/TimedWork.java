package io.sketchd.sketches.internal.work;

import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/**
 * A sketch whose calls take longer as time passes. Work is in nanoseconds, and is right within a
 * factor of about five. Asking changes nothing, and allocates nothing between slices' ends.
 */
public interface TimedWork {
  /** Returns what adding items at a moment takes, beyond a short time for each. */
  long workToAdd(int items, Moment moment);

  /** Returns what it takes to make the summary that a read of a span needs. */
  default long workToRead(Span span) {
    return 0;
  }

  /** Returns what it takes to look up the counts of so many items, once that is made. */
  default long workToCount(int items, Span span) {
    return 0;
  }
}

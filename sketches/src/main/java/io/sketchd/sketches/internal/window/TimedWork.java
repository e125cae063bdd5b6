package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;

/**
 * Says how long the passing of time makes a sketch's calls take, so that a server can run the long
 * ones apart. Work is in nanoseconds, and is right within a factor of about five. Asking changes
 * nothing, and allocates nothing if the answer is zero for the whole window.
 */
public interface TimedWork {
  /** Returns what the first add at a moment takes, beyond what a plain sketch's would. */
  long workToWrite(Moment moment);

  /** Returns what the first read of a span takes, beyond what a plain sketch's would. */
  default long workToRead(Span span) {
    return 0;
  }
}

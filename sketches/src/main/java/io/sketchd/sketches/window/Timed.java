package io.sketchd.sketches.window;

import io.sketchd.sketches.Health;

/** A sketch that forgets as time passes. It has no timer: each call tells it the time. */
public interface Timed {
  /**
   * Fails as a write at this moment would.
   *
   * @throws IllegalArgumentException if the event is too old, or too far ahead
   */
  void checkTime(Moment moment);

  /** Returns the health of what the sketch holds at a time, in Unix milliseconds. */
  Health health(long now);
}

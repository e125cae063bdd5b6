package io.sketchd.sketches.window;

/**
 * The time of a write: when it is made, and when its event happened, in Unix milliseconds.
 *
 * <p>A sketch's clock is the latest time at which it has been written, and never moves back. If a
 * write or a read gives an earlier one as {@code now}, the sketch's clock is taken in its place.
 */
public final class Moment {
  /** The latest time that can be given, which leaves room to add to it. */
  public static final long MAX_TIME = 1L << 60;

  private static final long PRESENT = -1;

  private final long now;
  private final long eventTime;

  private Moment(long now, long eventTime) {
    this.now = checked(now);
    this.eventTime = eventTime;
  }

  /**
   * Returns the time of an event that happens as it is written.
   *
   * @throws IllegalArgumentException unless the time is from 0 to {@link #MAX_TIME}
   */
  public static Moment at(long now) {
    return new Moment(now, PRESENT);
  }

  /**
   * Returns the time of a write that is made now, of an event that happened at another time.
   *
   * @throws IllegalArgumentException unless the time is from 0 to {@link #MAX_TIME}
   */
  public Moment forEventAt(long time) {
    return new Moment(now, checked(time));
  }

  /** Returns when the write is made. */
  public long now() {
    return now;
  }

  /** Returns when the event happened, for a sketch whose clock shows {@code clock}. */
  public long eventTime(long clock) {
    return eventTime == PRESENT ? clock : eventTime;
  }

  static long checked(long time) {
    if (time < 0 || time > MAX_TIME) {
      throw new IllegalArgumentException("a time must be from 0 to " + MAX_TIME + ": " + time);
    }
    return time;
  }
}

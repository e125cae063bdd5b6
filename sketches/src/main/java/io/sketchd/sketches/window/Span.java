package io.sketchd.sketches.window;

/**
 * The time of a read, and the part of the window that it asks about, in Unix milliseconds. A part
 * is rounded out to whole slices. A read never moves a sketch's clock.
 */
public final class Span {
  private static final long OPEN_ENDED = Long.MAX_VALUE;

  private final long now;
  private final long reach;
  private final long latest;

  private Span(long now, long reach, long latest) {
    this.now = now;
    this.reach = reach;
    this.latest = latest;
  }

  /**
   * Returns the whole window as it is at a time.
   *
   * @throws IllegalArgumentException unless the time is from 0 to {@link Moment#MAX_TIME}
   */
  public static Span at(long now) {
    return new Span(Moment.checked(now), Window.MAX_MILLIS, OPEN_ENDED);
  }

  /**
   * Returns the newest part of the window, or all of it if it is no longer than that.
   *
   * @throws IllegalArgumentException unless the length is positive
   */
  public Span last(long millis) {
    if (millis < 1) {
      throw new IllegalArgumentException("a span must be positive: " + millis);
    }
    return new Span(now, Math.min(millis, Window.MAX_MILLIS), OPEN_ENDED);
  }

  /** Returns the one slice that holds a time. It is empty if the window does not reach it. */
  public Span sliceAt(long time) {
    return new Span(now, 0, Math.min(time, OPEN_ENDED - 1));
  }

  /** Returns when the read is made. */
  public long now() {
    return now;
  }

  /** Tells whether this came from {@link #sliceAt}. */
  public boolean isOneSlice() {
    return latest != OPEN_ENDED;
  }

  /** Returns the earliest time asked about, for a sketch whose clock shows {@code clock}. */
  public long earliest(long clock) {
    return isOneSlice() ? latest : clock - reach;
  }

  /** Returns the latest time asked about, which is the largest long unless this is one slice. */
  public long latest() {
    return latest;
  }
}

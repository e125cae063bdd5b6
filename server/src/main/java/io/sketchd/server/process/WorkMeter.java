package io.sketchd.server.process;

/** Adds up estimates of how long one thread's command takes, in nanoseconds, before it does. */
public final class WorkMeter {
  /** More than this is long work, which may not hold an event loop or a whole stripe. */
  public static final long SHORT_NANOS = 1_000_000;

  private static final long MOST = Long.MAX_VALUE / 4;

  private long spent;
  private long allowed = Long.MAX_VALUE;

  public void start(boolean allowsLongWork) {
    spent = 0;
    allowed = allowsLongWork ? Long.MAX_VALUE : SHORT_NANOS;
  }

  /** Notes work that is about to be done, or throws {@link Postponed}. */
  public void expect(long nanos) {
    // A negative estimate is one that overflowed.
    spent = Math.min(MOST, spent + (nanos < 0 ? MOST : Math.min(nanos, MOST)));
    if (spent > allowed) {
      throw Postponed.asLongWork();
    }
  }

  public long spent() {
    return spent;
  }
}

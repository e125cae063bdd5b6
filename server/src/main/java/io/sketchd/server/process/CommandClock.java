package io.sketchd.server.process;

import java.time.InstantSource;
import java.util.concurrent.atomic.AtomicLong;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The time that commands run at and that the log records, in Unix milliseconds. It follows the
 * system's clock, and stands still while that is behind a time already given or replayed.
 */
public final class CommandClock {
  private static final Logger logger = LoggerFactory.getLogger(CommandClock.class);
  private static final long NOTABLE_STEP_MILLIS = 5000;

  private final InstantSource system;
  private final AtomicLong latest = new AtomicLong();
  private volatile long warnedAt = -1;

  public CommandClock(InstantSource system) {
    this.system = system;
  }

  /** Reads the system's clock, and returns the time. */
  public long read() {
    // In this order, a thread that was held up does not take its own delay for a step back.
    long known = latest.get();
    long now = system.millis();
    if (known - now > NOTABLE_STEP_MILLIS && warnedAt != known) {
      warnedAt = known;
      logger.warn(
          "The system's clock is {} s behind the latest write. Until it catches up, no key expires"
              + " and no window moves",
          (known - now) / 1000);
    }
    return advanceTo(now);
  }

  /** Returns the latest time that any thread has read. It costs no reading. */
  public long latest() {
    return latest.get();
  }

  /** Makes the time no earlier than this, and returns it. */
  public long advanceTo(long time) {
    long known = latest.get();
    return time <= known ? known : latest.accumulateAndGet(time, Math::max);
  }

  /**
   * Forgets any time later than this and the system's. A follower's clock may have been wrong, and
   * that must not become the group's time when it leads. All keys must be held.
   */
  public void restartFrom(long time) {
    latest.set(Math.max(time, system.millis()));
  }

  /** Returns the system's own clock, which may go back. */
  public InstantSource system() {
    return system;
  }
}

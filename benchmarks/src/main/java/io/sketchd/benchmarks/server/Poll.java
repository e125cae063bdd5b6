package io.sketchd.benchmarks.server;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;

/** Waits for something that can only be asked about. */
public final class Poll {
  private static final Duration PAUSE = Duration.ofMillis(25);

  /** A question whose asking can fail. */
  public interface Condition {
    /** Tells whether the wait is over. */
    boolean holds() throws IOException;
  }

  private Poll() {}

  /** Returns once the condition holds, or throws when patience runs out. */
  public static void until(String awaited, Duration patience, Condition condition)
      throws IOException {
    long start = System.nanoTime();
    while (!condition.holds()) {
      if (System.nanoTime() - start > patience.toNanos()) {
        throw new IOException("waited " + patience.toSeconds() + " s for " + awaited);
      }
      pause(PAUSE);
    }
  }

  /** Does nothing for so long. */
  public static void pause(Duration time) throws InterruptedIOException {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }
}

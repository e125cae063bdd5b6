package io.sketchd.server.cli;

import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.function.Consumer;

/**
 * Paces a wait for a cluster: says what it is for, and ends it once nothing has changed for long.
 */
final class Patience {
  /** Far longer than an election, or than a shard takes to give up on a move that is stuck. */
  private static final Duration LIMIT = Duration.ofSeconds(60);

  private static final Duration PAUSE = Duration.ofMillis(100);
  private static final Duration FIRST_WORD = Duration.ofSeconds(1);
  private static final Duration BETWEEN_WORDS = Duration.ofSeconds(5);

  private final Consumer<String> out;
  private String state = "";
  private long changedAt = System.nanoTime();
  private long nextWordAt = changedAt + FIRST_WORD.toNanos();

  Patience(Consumer<String> out) {
    this.out = out;
  }

  /** Pauses for a moment, or throws if the state has been the same for too long. */
  void waitFor(String awaited) throws IOException {
    waitFor(awaited, awaited);
  }

  /** As {@link #waitFor(String)}, where progress shows in {@code detail}, which is not printed. */
  void waitFor(String awaited, String detail) throws IOException {
    long now = System.nanoTime();
    if (!detail.equals(state)) {
      state = detail;
      changedAt = now;
    } else if (now - changedAt > LIMIT.toNanos()) {
      throw new IOException(
          "gave up after %d seconds of waiting for %s; see 'sketchd cluster status', and run this again"
              .formatted(LIMIT.toSeconds(), awaited));
    }
    if (now - nextWordAt >= 0) {
      nextWordAt = now + BETWEEN_WORDS.toNanos();
      out.accept("Waiting for " + awaited);
    }
    pause(PAUSE);
  }

  static void pause(Duration time) throws InterruptedIOException {
    try {
      Thread.sleep(time.toMillis());
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }
}

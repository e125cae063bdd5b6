package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.Closeable;
import java.io.IOException;
import java.time.Duration;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.locks.LockSupport;

/** Adds one new number after another to a sorted set, and notes which were acknowledged when. */
public final class Writer implements Closeable {
  private static final Duration PAUSE = Duration.ofMillis(1);

  private final String key;
  private final Route route;
  private final Deque<Write> acknowledged = new ConcurrentLinkedDeque<>();
  private final CompletableFuture<Void> running;
  private volatile boolean isStopped;

  private record Write(long number, long sentAt, long answeredAt) {}

  /** Starts to write, on a thread of its own. */
  public Writer(String key, Route route) {
    this.key = key;
    this.route = route;
    running = CompletableFuture.runAsync(this::write, task -> new Thread(task, "writer").start());
  }

  /** Waits until a write that is sent from now on has been acknowledged. */
  public void awaitWrite() throws IOException {
    long now = System.nanoTime();
    Poll.until(
        "a write to " + key,
        Replicated.PATIENCE,
        () -> {
          Write last = acknowledged.peekLast();
          return last != null && last.sentAt - now > 0;
        });
  }

  /** Returns the most seconds without an acknowledgement since a {@link System#nanoTime}. */
  public double longestGapSince(long start) {
    long previous = start;
    long longest = 0;
    for (Write write : acknowledged) {
      if (write.answeredAt - previous > 0) {
        longest = Math.max(longest, write.answeredAt - previous);
        previous = write.answeredAt;
      }
    }
    return longest / 1e9;
  }

  public int acknowledged() {
    return acknowledged.size();
  }

  /** Returns how many acknowledged writes a server does not have. */
  public long missingFrom(Server server) throws IOException {
    Set<String> present = new HashSet<>(server.call("ZRANGE", key, "0", "-1"));
    return acknowledged.stream().filter(write -> !present.contains("" + write.number)).count();
  }

  /** Stops writing, once the write in flight has its outcome. */
  public void stop() {
    isStopped = true;
    running.join();
  }

  @Override
  public void close() throws IOException {
    try (route) {
      stop();
    }
  }

  private void write() {
    for (long number = 0; !isStopped; number++) {
      long sentAt = System.nanoTime();
      try {
        route.add(key, number);
        acknowledged.add(new Write(number, sentAt, System.nanoTime()));
      } catch (IOException notAcknowledged) {
        // It may or may not have been applied, and either is right.
      }
      LockSupport.parkNanos(PAUSE.toNanos());
    }
  }
}

package io.sketchd.it.faults;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.locks.LockSupport;

/** The threads of a workload, one for each client, and their pace. */
final class Clients implements AutoCloseable {
  /** After this, a client that is free to look elsewhere gives up on a silent node. */
  static final Duration SEEKERS_TIMEOUT = Duration.ofMillis(1500);

  private static final int RETRY_MILLIS = 30;

  /** Added to each rest while the clients would starve a starting node. */
  private static final int YIELD_MILLIS = 200;

  private final Testbed bed;
  private final List<CompletableFuture<Void>> threads = new ArrayList<>();
  private volatile boolean isStopping;

  Clients(Testbed bed) {
    this.bed = bed;
  }

  /** Starts a client, which makes one connection after another. */
  void repeat(Runnable connection) {
    threads.add(
        CompletableFuture.runAsync(
            () -> {
              while (!isStopping) {
                connection.run();
                rest(0, false);
              }
            },
            task -> new Thread(task, "client").start()));
  }

  boolean isStopping() {
    return isStopping;
  }

  /** Rests a client, and a little longer after a failure. */
  void rest(int millis, boolean succeeded) {
    int wanted = millis + (succeeded ? 0 : RETRY_MILLIS) + (bed.isStartSlow() ? YIELD_MILLIS : 0);
    for (int left = wanted; left > 0 && !isStopping; left -= RETRY_MILLIS) {
      LockSupport.parkNanos(Math.min(left, RETRY_MILLIS) * 1_000_000L);
    }
  }

  /** Waits until each client has the outcome of its last call. */
  @Override
  public void close() {
    isStopping = true;
    threads.forEach(CompletableFuture::join);
  }
}

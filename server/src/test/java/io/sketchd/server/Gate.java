package io.sketchd.server;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Semaphore;

/** Holds up the server's threads at a chosen place, until a test lets them go on. */
public final class Gate {
  /** Longer than a client waits, so that a test fails before its gate gives way. */
  private static final long PATIENCE_SECONDS = 45;

  private final Semaphore arrivals = new Semaphore(0);
  private final CountDownLatch opened = new CountDownLatch(1);

  /** Waits until the gate is open. */
  public void pass() {
    arrivals.release();
    try {
      opened.await(PATIENCE_SECONDS, SECONDS);
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Waits until so many more threads have come to the gate. */
  public void awaitArrivals(int threads) {
    try {
      assertThat(arrivals.tryAcquire(threads, PATIENCE_SECONDS, SECONDS)).as("arrived").isTrue();
    } catch (InterruptedException e) {
      throw new IllegalStateException(e);
    }
  }

  public void open() {
    opened.countDown();
  }
}

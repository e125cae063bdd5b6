package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

/**
 * The time until which no other node can be leader. Only a node that has the last committed entry
 * can be elected, and none stands for election so soon after it has received one.
 */
final class Lease {
  /** A fifth is left for clocks that run at different rates. */
  static final long NANOS = MILLISECONDS.toNanos(RatisSettings.LEAST_ELECTION_MILLIS) * 4 / 5;

  private volatile long endsAt = System.nanoTime();
  private volatile boolean dropped;

  /**
   * Notes that an entry was committed, with the {@link System#nanoTime} before it was submitted.
   */
  void renew(long submittedAt) {
    endsAt = submittedAt + NANOS;
  }

  /** Ends it for good. */
  void drop() {
    dropped = true;
  }

  boolean isValid(long now) {
    return now - endsAt < 0 && !dropped;
  }

  /** Tells whether an entry should be sent now, so that reads need not wait for one. */
  boolean isRunningOut(long now) {
    return endsAt - now < NANOS / 2;
  }
}

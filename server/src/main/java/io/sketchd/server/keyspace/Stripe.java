package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;

/**
 * One slice of every database, and the lock, not reentrant, that guards its tables and every value
 * that is not claimed. Stripes are locked in sets, which {@code @GuardedBy} cannot express, so
 * {@link KeyLocks} checks each use as it happens.
 */
final class Stripe extends AbstractQueuedSynchronizer {
  // Most commands hold a lock for less time than it takes to hand work to another thread.
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 1024 : 0;

  private static final int FREE = 0;
  private static final int HELD = 1;
  private static final int HELD_FOR_LONG = 2;

  final Partition[] partitions;
  final KeyRegistry<Watch> watches = new KeyRegistry<>();
  final KeyRegistry<Waiter> waiters = new KeyRegistry<>();
  final List<KeyClaim> claims = new ArrayList<>();

  /** The number of claims, which each locking asks for, without a look at the list. */
  int claimCount;

  /** Where the log's last record about this stripe ends. */
  long logPosition;

  Stripe(int databases) {
    partitions = new Partition[databases];
    Arrays.setAll(partitions, database -> new Partition(this, database));
  }

  void lock() {
    if (!tryLock()) {
      acquire(HELD);
    }
  }

  /** Takes the lock if it is free, or becomes so within some microseconds. */
  boolean tryLock() {
    return tryAcquire(HELD) || spin();
  }

  /** Tells those who want the lock that spinning is of no use. */
  void expectLongHold() {
    setState(HELD_FOR_LONG);
  }

  void unlock() {
    release(HELD);
  }

  boolean isClaimed(long hash) {
    for (int i = 0; i < claimCount; i++) {
      if (claims.get(i).keys.names(hash)) {
        return true;
      }
    }
    return false;
  }

  @Override
  protected boolean tryAcquire(int unused) {
    return compareAndSetState(FREE, HELD);
  }

  @Override
  protected boolean tryRelease(int unused) {
    setState(FREE);
    return true;
  }

  private boolean spin() {
    for (int spin = 0; spin < SPINS && getState() != HELD_FOR_LONG; spin++) {
      Thread.onSpinWait();
      if (getState() == FREE && tryAcquire(HELD)) {
        return true;
      }
    }
    return false;
  }
}

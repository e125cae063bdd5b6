package io.sketchd.server.keyspace;

import java.util.Arrays;
import java.util.concurrent.locks.AbstractQueuedSynchronizer;

/** One slice of every database, and the lock, not reentrant, that guards all of it. */
final class Shard extends AbstractQueuedSynchronizer {
  // Most commands hold a lock for less time than it takes to park and wake a thread.
  private static final int SPINS = Runtime.getRuntime().availableProcessors() > 1 ? 256 : 0;

  final Partition[] partitions;
  final KeyRegistry<Watch> watches = new KeyRegistry<>();
  final KeyRegistry<Waiter> waiters = new KeyRegistry<>();

  long changes;
  long hits;
  long misses;
  long expired;
  long evicted;

  Shard(int databases) {
    partitions = new Partition[databases];
    Arrays.setAll(partitions, database -> new Partition(this, database));
  }

  void lock() {
    if (!tryAcquire(1)) {
      lockContended();
    }
  }

  void unlock() {
    release(1);
  }

  @Override
  protected boolean tryAcquire(int unused) {
    return compareAndSetState(0, 1);
  }

  @Override
  protected boolean tryRelease(int unused) {
    setState(0);
    return true;
  }

  private void lockContended() {
    for (int spin = 0; spin < SPINS; spin++) {
      Thread.onSpinWait();
      if (getState() == 0 && tryAcquire(1)) {
        return;
      }
    }
    acquire(1);
  }
}

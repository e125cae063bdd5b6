package io.sketchd.server.keyspace;

import io.sketchd.server.slot.SlotSet;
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

  final int index;
  final Partition[] partitions;
  final KeyRegistry<Watch> watches = new KeyRegistry<>();
  final KeyRegistry<Waiter> waiters = new KeyRegistry<>();
  final List<KeyClaim> claims = new ArrayList<>();

  /** The number of claims, which each locking asks for, without a look at the list. */
  int claimCount;

  /** Where the log's last record about this stripe ends. */
  long logPosition;

  /**
   * Which of the two alternating snapshot epochs each slot is in, or all keys if there are no
   * slots. They change with all stripes locked.
   */
  private final boolean[] epochs;

  Stripe(int index, int databases, boolean hasSlots) {
    this.index = index;
    epochs = new boolean[hasSlots ? SlotTables.COUNT : 1];
    partitions = new Partition[databases];
    Arrays.setAll(partitions, database -> new Partition(this, database));
  }

  boolean hasSlots() {
    return epochs.length > 1;
  }

  /** Returns the slot of one of its entries. Without slots, the answer means nothing. */
  int slotOf(Entry entry) {
    return SlotTables.slotOf(index, entry.hash);
  }

  /** Returns the epoch that an entry has unless the running snapshot has yet to save it. */
  boolean epochOf(Entry entry) {
    return epochs[entry.hash & (epochs.length - 1)];
  }

  void startEpoch(SlotSet slots) {
    for (int table = 0; table < epochs.length; table++) {
      epochs[table] ^= slots.contains(SlotTables.slotOf(index, table));
    }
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

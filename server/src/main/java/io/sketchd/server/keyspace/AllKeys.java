package io.sketchd.server.keyspace;

import io.sketchd.server.slot.SlotSet;
import java.util.function.Predicate;

/** Lets one background thread do something brief at a moment when no command is running. */
public final class AllKeys {
  /** What is done while the keys are held. */
  @FunctionalInterface
  public interface Action<T, E extends Exception> {
    T get() throws E;
  }

  private final Keyspace keyspace;
  private final KeyLocks locks;

  /** What {@code journal} gathers meanwhile is committed before the keys are released. */
  public AllKeys(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    locks = new KeyLocks(keyspace, journal);
  }

  public <T, E extends Exception> T holdFor(Action<T, E> action) throws E {
    try (KeyQueue.Turn turn = keyspace.queue().join(KeySet.ofAll()).join()) {
      locks.lock(KeySet.ofAll());
      try {
        return action.get();
      } finally {
        locks.unlock();
      }
    }
  }

  public void hold(Runnable action) {
    holdFor(
        () -> {
          action.run();
          return true;
        });
  }

  /** Fixes a snapshot's instant. The keys must be held. */
  public SnapshotView view(SlotSet slots, Predicate<SnapshotView.Item> sink) {
    return new SnapshotView(keyspace, locks, slots, sink);
  }

  /** Returns the memory that the keys of a cluster's slots take. The keys must be held. */
  public long bytesIn(SlotSet slots) {
    return slots.stream().mapToLong(this::bytesIn).sum();
  }

  public long bytesIn(int slot) {
    return SlotTables.holding(slot, locks).bytesOf(slot);
  }

  /**
   * Breaks every watch, and forgets which positions of the log the keys depend on, as is due when a
   * node changes its role. The keys must be held.
   */
  public void startAfresh() {
    keyspace.holdings().renewHold();
    for (int index = 0; index < Keyspace.STRIPE_COUNT; index++) {
      Stripe stripe = locks.lockedStripe(index);
      stripe.logPosition = Journal.NOTHING;
      stripe.watches.keys().forEach(key -> stripe.watches.forEach(key, Watch::keyChanged));
    }
  }
}

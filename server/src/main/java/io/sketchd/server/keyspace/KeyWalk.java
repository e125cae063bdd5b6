package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;

/**
 * One pass over the keys of every database, in steps that each hold one stripe's lock briefly. It
 * meets each key that stays in place throughout exactly once, and changes nothing.
 */
public final class KeyWalk {
  /** A larger value is visited with only its key held. */
  private static final long LARGE_VALUE = 1 << 20;

  private final Keyspace keyspace;
  private int stripeIndex;
  private int database;
  private long position;

  public KeyWalk(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  public boolean isDone() {
    return stripeIndex == Keyspace.STRIPE_COUNT;
  }

  /**
   * Visits the next keys that are live at {@code now}, and stops at the first bucket's end after
   * {@code nanos} have passed. It waits for a key that long work has claimed.
   *
   * @param visitor may take time in proportion to a value's size
   */
  public void step(long now, long nanos, Consumer<Entry> visitor) {
    Stripe stripe = keyspace.stripes[stripeIndex];
    List<KeyId> awkward = new ArrayList<>();
    Consumer<Entry> ifLive =
        entry -> {
          if (keyspace.isHidden(stripe.partitions[database], entry)) {
            return;
          }
          if (isAwkward(stripe, entry)) {
            awkward.add(keyspace.id(database, entry.key));
          } else if (!entry.isExpired(now)) {
            visitor.accept(entry);
          }
        };
    stripe.lock();
    try {
      long start = System.nanoTime();
      do {
        KeyIndex table = stripe.partitions[database].keys;
        position = table.size() == 0 ? KeyIndex.END : table.visitBucket(position, ifLive);
        if (position == KeyIndex.END) {
          position = 0;
          database++;
        }
      } while (database < stripe.partitions.length && System.nanoTime() - start < nanos);
    } finally {
      stripe.unlock();
    }
    awkward.forEach(key -> visitClaimed(key, now, visitor));
    if (database == stripe.partitions.length) {
      database = 0;
      stripeIndex++;
    }
  }

  private boolean isAwkward(Stripe stripe, Entry entry) {
    return (stripe.claimCount > 0
            && stripe.isClaimed(keyspace.hash(entry.key, 0, entry.key.length)))
        || entry.sizeInBytes() > LARGE_VALUE;
  }

  private void visitClaimed(KeyId key, long now, Consumer<Entry> visitor) {
    KeyLocks locks = new KeyLocks(keyspace, Journal.NONE);
    try (KeyQueue.Turn turn = keyspace.queue().join(KeySet.of(key.hash)).join()) {
      locks.claim(turn);
      try {
        locks.enter(key.stripe);
        Entry entry =
            key.stripe.partitions[key.database].keys.find(
                (int) key.hash, key.key, 0, key.key.length);
        locks.leave(key.stripe);
        if (entry != null && !entry.isExpired(now)) {
          visitor.accept(entry);
        }
      } finally {
        locks.unlock();
      }
    }
  }
}

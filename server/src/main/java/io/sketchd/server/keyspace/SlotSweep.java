package io.sketchd.server.keyspace;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BooleanSupplier;

/** Removes the keys of slots that are another shard's, a few for each locking. */
public final class SlotSweep {
  private static final int BUCKETS_PER_LOCK = 256;

  private final UnitOfWork work;
  private final SlotSet slots;
  private int stripe;
  private long position;

  /** {@code work} is between commands, and is always left holding nothing. */
  public SlotSweep(UnitOfWork work, SlotSet slots) {
    this.work = work;
    this.slots = slots;
  }

  /**
   * Removes all keys outside some slots at once, and logs nothing. The keyspace need not have
   * slots.
   */
  public static long keepOnly(SlotSet kept, Keyspace keyspace) {
    UnitOfWork work = new UnitOfWork(keyspace, Journal.NONE);
    List<byte[]> strays = new ArrayList<>();
    work.locks.lock(KeySet.ofAll());
    try {
      work.begin(0, UnitOfWork.Expiry.IGNORE);
      new Database(work, 0)
          .forEachStored(
              entry -> {
                if (!kept.contains(HashSlot.of(entry.key))) {
                  strays.add(entry.key);
                }
              });
      for (byte[] key : strays) {
        KeyId id = keyspace.id(0, key);
        work.drop(
            id.stripe.partitions[0], Objects.requireNonNull(work.find(id)), UnitOfWork.Drop.MOVED);
        work.commit();
      }
      return strays.size();
    } finally {
      work.locks.unlock();
    }
  }

  public boolean isDone() {
    return stripe == Keyspace.STRIPE_COUNT;
  }

  /** Removes the next few keys if {@code isAllowed}, which is asked with them held. */
  public void step(long now, BooleanSupplier isAllowed) {
    work.locks.hold(1L << stripe, true);
    try {
      if (isAllowed.getAsBoolean()) {
        removeSome(work.locks.lockedStripe(stripe).partitions[0], now);
      }
    } finally {
      work.locks.unlock();
    }
  }

  private void removeSome(Partition partition, long now) {
    List<Entry> found = new ArrayList<>();
    for (int buckets = 0;
        (position = partition.keys.seek(position, slots)) < KeyIndex.END
            && buckets < BUCKETS_PER_LOCK;
        buckets++) {
      position = partition.keys.visitBucket(position, found::add);
    }
    work.begin(now, UnitOfWork.Expiry.IGNORE);
    for (Entry entry : found) {
      if (work.holds(partition, entry)) {
        work.drop(partition, entry, UnitOfWork.Drop.MOVED);
      }
    }
    work.commit();
    if (position == KeyIndex.END) {
      // A key that was claimed is met in another pass.
      position = partition.keys.seek(0, slots);
      if (position == KeyIndex.END) {
        stripe++;
        position = 0;
      }
    }
  }
}

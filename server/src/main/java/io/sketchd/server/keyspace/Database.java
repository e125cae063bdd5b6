package io.sketchd.server.keyspace;

import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** One numbered database as a whole. All stripes must be locked while it is used. */
public final class Database {
  private static final long NANOS_PER_KEY = 200;
  private static final int EMPTY_BUCKETS_PER_KEY = 10;
  private static final int RANDOM_PICKS = 100;

  private final UnitOfWork work;
  private final int number;

  public Database(UnitOfWork work, int number) {
    this.work = work;
    this.number = number;
  }

  public long size() {
    long size = 0;
    for (int stripe = 0; stripe < Keyspace.STRIPE_COUNT; stripe++) {
      size += work.keyspace.shownSize(partition(stripe));
    }
    return size;
  }

  /** Counts the keys of one of a cluster's slots, unless that is another shard's. */
  public long sizeOf(int slot) {
    return work.keyspace.hidden().contains(slot) ? 0 : tablesOf(slot).sizeOf(slot);
  }

  /** Returns the memory that the keys of a slot take. */
  public long bytesOf(int slot) {
    return tablesOf(slot).bytesOf(slot);
  }

  /**
   * Returns up to so many of the keys that {@link #sizeOf} counts, even if they are past their
   * time.
   */
  public List<byte[]> keysOf(int slot, long count) {
    int wanted = (int) Math.min(count, sizeOf(slot));
    work.meter().expect(NANOS_PER_KEY * wanted);
    List<byte[]> keys = new ArrayList<>();
    tablesOf(slot).visitSlot(slot, wanted, entry -> keys.add(entry.key));
    return keys.subList(0, wanted);
  }

  /**
   * Visits about {@code count} live keys from {@code cursor} on, and returns the next cursor, or 0
   * at the end. A walk from 0 to 0 meets each key that stays throughout exactly once.
   */
  public long scan(long cursor, long count, Consumer<Entry> visitor) {
    work.meter().expect(NANOS_PER_KEY * Math.min(count, size()));
    long[] visited = {0};
    Consumer<Entry> counting =
        entry -> {
          visited[0]++;
          if (!work.isExpired(entry)) {
            visitor.accept(entry);
          }
        };
    // A cursor is the stripe's index, then 32 bits of position in its table.
    long buckets = 0;
    SlotSet shown = SlotSet.ALL.minus(work.keyspace.hidden());
    while (cursor >>> 32 < Keyspace.STRIPE_COUNT) {
      KeyIndex table = partition((int) (cursor >>> 32)).keys;
      long position = cursor % KeyIndex.END;
      long next = table.seek(position, shown);
      if (next > position) {
        cursor += next - position;
      } else if (visited[0] >= count || buckets++ / EMPTY_BUCKETS_PER_KEY >= count) {
        return cursor;
      } else {
        cursor += table.visitBucket(position, counting) - position;
      }
    }
    return 0;
  }

  /** Visits every key, even one that is past its time and has yet to be removed. */
  public void forEachStored(Consumer<Entry> visitor) {
    for (int stripe = 0; stripe < Keyspace.STRIPE_COUNT; stripe++) {
      KeyIndex table = partition(stripe).keys;
      for (long position = 0; table.size() > 0 && position < KeyIndex.END; ) {
        position = table.visitBucket(position, visitor);
      }
    }
  }

  /** It removes no expired key, as the deletions of one command are one record of the log. */
  public @Nullable Entry randomEntry(RandomGenerator random) {
    long size =
        IntStream.range(0, Keyspace.STRIPE_COUNT)
            .mapToLong(stripe -> partition(stripe).keys.size())
            .sum();
    for (int pick = 0; pick < RANDOM_PICKS && size > 0; pick++) {
      long rank = random.nextLong(size);
      int stripe = 0;
      while (rank >= partition(stripe).keys.size()) {
        rank -= partition(stripe++).keys.size();
      }
      Entry entry = partition(stripe).keys.pick(random.nextLong());
      if (!work.isExpired(entry) && !work.keyspace.isHidden(partition(stripe), entry)) {
        return entry;
      }
    }
    List<Entry> live = new ArrayList<>();
    long cursor = 0;
    do {
      cursor = scan(cursor, RANDOM_PICKS, live::add);
    } while (live.isEmpty() && cursor != 0);
    return live.isEmpty() ? null : live.get(random.nextInt(live.size()));
  }

  public void clear() {
    for (int index = 0; index < Keyspace.STRIPE_COUNT; index++) {
      Partition old = partition(index);
      if (old.keys.size() > 0) {
        work.changedWholesale(new Flush(old));
      }
    }
  }

  public void swapWith(Database other) {
    if (number != other.number) {
      expectServingFrom(other);
      other.expectServingFrom(this);
      work.changedWholesale(new Swap(other.number));
    }
  }

  /** Counts the work of this database's blocked clients, were it to get another's keys. */
  private void expectServingFrom(Database source) {
    for (int stripe = 0; stripe < Keyspace.STRIPE_COUNT; stripe++) {
      Partition offered = source.partition(stripe);
      for (KeyId id : offered.stripe.waiters.keys()) {
        Entry entry = offered.keys.find((int) id.hash, id.key, 0, id.key.length);
        if (id.database == number && entry != null) {
          work.expectServing(id, entry.type, entry.content);
        }
      }
    }
  }

  /** Returns the watched keys of one database that a partition holds. */
  private static List<KeyId> watchedIn(Partition partition, int database) {
    return partition.stripe.watches.keys().stream()
        .filter(
            id ->
                id.database == database
                    && partition.keys.find((int) id.hash, id.key, 0, id.key.length) != null)
        .toList();
  }

  private static void breakWatches(List<KeyId> keys) {
    keys.forEach(key -> key.stripe.watches.forEach(key, Watch::keyChanged));
  }

  private SlotTables tablesOf(int slot) {
    return SlotTables.holding(slot, work.locks);
  }

  private Partition partition(int stripe) {
    return work.locks.lockedStripe(stripe).partitions[number];
  }

  private final class Flush implements UndoLog.Change {
    private final Partition old;
    private final List<KeyId> watched;

    Flush(Partition old) {
      this.old = old;
      watched = watchedIn(old, number);
      old.stripe.partitions[number] = new Partition(old.stripe, number);
      work.memory().charge(-old.bytes, -old.expiringBytes);
      work.memory().keepForUndo(old.bytes);
    }

    @Override
    public void undo() {
      // Later changes have been undone, but their entries may be open, and its table have grown.
      work.closeEntries();
      Partition emptied = old.stripe.partitions[number];
      old.stripe.partitions[number] = old;
      work.memory().charge(old.bytes - emptied.bytes, old.expiringBytes);
      work.memory().keepForUndo(-old.bytes);
    }

    @Override
    public void commit() {
      breakWatches(watched);
      work.tally.changes += old.keys.size();
      work.keyspace.noteFlush();
      SnapshotView snapshot = work.keyspace.snapshot;
      if (snapshot != null) {
        snapshot.adopt(old);
      }
    }
  }

  private final class Swap implements UndoLog.Change {
    private final int other;
    private final List<KeyId> watched = new ArrayList<>();

    Swap(int other) {
      this.other = other;
      for (int index = 0; index < Keyspace.STRIPE_COUNT; index++) {
        Stripe stripe = work.locks.lockedStripe(index);
        for (Partition partition : List.of(stripe.partitions[number], stripe.partitions[other])) {
          watched.addAll(watchedIn(partition, number));
          watched.addAll(watchedIn(partition, other));
        }
      }
      exchange();
    }

    @Override
    public void undo() {
      exchange();
    }

    @Override
    public void commit() {
      breakWatches(watched);
      work.tally.changes++;
      for (Stripe stripe : work.keyspace.stripes) {
        stripe.waiters.keys().stream()
            .filter(key -> key.database == number || key.database == other)
            .forEach(work.readyKeys::add);
      }
    }

    private void exchange() {
      for (Stripe stripe : work.keyspace.stripes) {
        Partition mine = stripe.partitions[number];
        stripe.partitions[number] = stripe.partitions[other];
        stripe.partitions[number].database = number;
        stripe.partitions[other] = mine;
        mine.database = other;
      }
    }
  }
}

package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.ToLongFunction;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One numbered database as a whole. All shards must be locked while it is used. */
public final class Database {
  private static final int EXPIRIES_SAMPLED_A_SHARD = 16;
  private static final int EMPTY_BUCKETS_PER_KEY = 10;
  private static final int RANDOM_PICKS = 100;

  private final Access access;
  private final int number;

  public Database(Access access, int number) {
    this.access = access;
    this.number = number;
  }

  public long size() {
    return sum(partition -> partition.keys.size());
  }

  public long expiringKeys() {
    return sum(partition -> partition.expiries.size());
  }

  /** Returns the mean time to live of the keys that have one, in milliseconds, from a sample. */
  public long meanTimeToLive() {
    double total = 0;
    long samples = 0;
    for (int shard = 0; shard < Keyspace.SHARD_COUNT; shard++) {
      ExpiryQueue queue = partition(shard).expiries;
      for (int i = 0; i < queue.size(); i += 1 + queue.size() / EXPIRIES_SAMPLED_A_SHARD) {
        total += (double) Math.max(0, queue.get(i).expiresAt() - access.now());
        samples++;
      }
    }
    return samples == 0 ? 0 : (long) (total / (double) samples);
  }

  /**
   * Visits about {@code count} live keys from {@code cursor} on, and returns the next cursor, or 0
   * at the end. A walk from 0 to 0 meets each key that stays throughout exactly once.
   */
  public long scan(long cursor, long count, Consumer<Entry> visitor) {
    long[] visited = {0};
    Consumer<Entry> counting =
        entry -> {
          visited[0]++;
          if (!access.isExpired(entry)) {
            visitor.accept(entry);
          }
        };
    // A cursor is the shard's index, then 32 bits of position in its table.
    long buckets = 0;
    while (cursor >>> 32 < Keyspace.SHARD_COUNT) {
      KeyTable table = partition((int) (cursor >>> 32)).keys;
      long position = cursor % KeyTable.END;
      if (table.size() == 0) {
        cursor += KeyTable.END - position;
      } else if (visited[0] >= count || buckets++ / EMPTY_BUCKETS_PER_KEY >= count) {
        return cursor;
      } else {
        cursor += table.visitBucket(position, counting) - position;
      }
    }
    return 0;
  }

  /** It removes no expired key, as the deletions of one command are one record of the log. */
  public @Nullable Entry randomEntry(RandomGenerator random) {
    long size = size();
    for (int pick = 0; pick < RANDOM_PICKS && size > 0; pick++) {
      long rank = random.nextLong(size);
      int shard = 0;
      while (rank >= partition(shard).keys.size()) {
        rank -= partition(shard++).keys.size();
      }
      Entry entry = partition(shard).keys.pick(random.nextLong());
      if (!access.isExpired(entry)) {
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
    for (int index = 0; index < Keyspace.SHARD_COUNT; index++) {
      Partition old = partition(index);
      if (old.keys.size() > 0) {
        breakWatches(old, number);
        old.shard.changes += old.keys.size();
        old.shard.partitions[number] = new Partition(old.shard, number);
        access.changedWholesale(-old.bytes);
        if (old.capture != null) {
          old.capture.adopt(old);
        }
      }
    }
  }

  public void swapWith(Database other) {
    if (number == other.number) {
      return;
    }
    for (int index = 0; index < Keyspace.SHARD_COUNT; index++) {
      Partition mine = partition(index);
      Partition theirs = other.partition(index);
      other.receive(mine);
      receive(theirs);
    }
    partition(0).shard.changes++;
    access.changedWholesale(0);
  }

  private void receive(Partition partition) {
    breakWatches(partition, partition.database);
    breakWatches(partition, number);
    partition.database = number;
    partition.shard.partitions[number] = partition;
    partition.shard.waiters.keys().stream()
        .filter(key -> key.database == number)
        .forEach(access.readyKeys::add);
  }

  /** Breaks the watches, in one database, on the keys that a partition holds. */
  private static void breakWatches(Partition partition, int database) {
    for (KeyId id : partition.shard.watches.keys()) {
      if (id.database == database
          && partition.keys.find((int) id.hash, id.key, 0, id.key.length) != null) {
        partition.shard.watches.get(id).forEach(Watch::keyChanged);
      }
    }
  }

  private long sum(ToLongFunction<Partition> measure) {
    long total = 0;
    for (int shard = 0; shard < Keyspace.SHARD_COUNT; shard++) {
      total += measure.applyAsLong(partition(shard));
    }
    return total;
  }

  private Partition partition(int shard) {
    return access.lockedShard(shard).partitions[number];
  }
}

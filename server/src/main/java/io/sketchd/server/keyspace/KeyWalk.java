package io.sketchd.server.keyspace;

import java.util.function.Consumer;

/**
 * One pass over the keys of every database, in steps that each hold one shard's lock briefly. It
 * meets each key that stays in place throughout exactly once, and changes nothing.
 */
public final class KeyWalk {
  private final Keyspace keyspace;
  private int shardIndex;
  private int database;
  private long position;

  public KeyWalk(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  public boolean isDone() {
    return shardIndex == Keyspace.SHARD_COUNT;
  }

  /**
   * Visits the next keys that are live at {@code now}, and stops at the first bucket's end after
   * {@code nanos} have passed.
   */
  public void step(long now, long nanos, Consumer<Entry> visitor) {
    Consumer<Entry> ifLive =
        entry -> {
          if (!entry.isExpired(now)) {
            visitor.accept(entry);
          }
        };
    Shard shard = keyspace.shards[shardIndex];
    shard.lock();
    try {
      long start = System.nanoTime();
      do {
        KeyTable table = shard.partitions[database].keys;
        position = table.size() == 0 ? KeyTable.END : table.visitBucket(position, ifLive);
        if (position == KeyTable.END) {
          position = 0;
          database++;
        }
      } while (database < shard.partitions.length && System.nanoTime() - start < nanos);
    } finally {
      shard.unlock();
    }
    if (database == shard.partitions.length) {
      database = 0;
      shardIndex++;
    }
  }
}

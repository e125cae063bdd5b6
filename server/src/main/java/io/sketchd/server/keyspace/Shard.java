package io.sketchd.server.keyspace;

import java.util.Arrays;
import java.util.concurrent.locks.ReentrantLock;

/** One slice of every database, and the lock that guards all of it. */
final class Shard {
  final ReentrantLock lock = new ReentrantLock();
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
}

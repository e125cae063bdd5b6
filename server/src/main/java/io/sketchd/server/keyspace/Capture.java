package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** Every key as it was at one instant, handed to a sink while writes go on. One runs at a time. */
public final class Capture {
  /*
   * The instant flips the keyspace's epoch, which makes every entry "not saved". Whoever meets such
   * an entry first, the walk or a writer, copies it into the queue and gives it the new epoch.
   * Copies share their large arrays with the original, so they are quick. If the heap has no room
   * for one, the entry goes straight to the sink instead, and its shard waits for the disk.
   */

  /** A key as it was at the instant. */
  public record Item(
      int database,
      @SuppressWarnings("ArrayRecordComponent") byte[] key,
      Value<?> value,
      long expiresAt) {}

  private record Copy(Item item, long bytes) {}

  private static final int BUCKETS_PER_LOCK = 128;
  private static final long BYTES_PER_LOCK = 1 << 20;
  private static final long COPY_OVERHEAD = 128;

  private final MemoryLedger memory;
  private final boolean epoch;
  private final Predicate<Item> sink;
  private final List<Partition> partitions = new ArrayList<>();
  private final Queue<Copy> queue = new ConcurrentLinkedQueue<>();
  private final AtomicLong queuedBytes = new AtomicLong();
  private final AtomicLong adoptedBytes = new AtomicLong();
  private long keys;
  private volatile boolean cancelled;

  /**
   * Fixes the instant. All shards must be locked, and {@link #run} must follow.
   *
   * @param sink is called by any thread, must not throw, and answers whether it wants more
   */
  public Capture(Access access, Predicate<Item> sink) {
    this.memory = access.keyspace.memory();
    this.sink = sink;
    epoch = !access.keyspace.epoch;
    access.keyspace.epoch = epoch;
    for (int index = 0; index < Keyspace.SHARD_COUNT; index++) {
      for (Partition partition : access.lockedShard(index).partitions) {
        if (partition.keys.size() > 0) {
          partition.capture = this;
          partition.capturedDatabase = partition.database;
          partitions.add(partition);
          keys += partition.keys.size();
        }
      }
    }
  }

  /** Returns how many keys there were at the instant. */
  public long keys() {
    return keys;
  }

  /** Walks the keys, and returns once the sink has had them all. No shard may be locked. */
  public void run() {
    for (Partition partition : partitions) {
      for (long position = 0; position < KeyTable.END; ) {
        position = walkSome(partition, position);
        for (Copy copy = queue.poll(); copy != null; copy = queue.poll()) {
          deliver(copy.item);
          queuedBytes.addAndGet(-copy.bytes);
          memory.retain(-copy.bytes);
        }
      }
    }
    partitions.clear();
    memory.retain(-adoptedBytes.get());
  }

  void keep(Partition partition, Entry entry) {
    if (entry.epoch() == epoch) {
      return;
    }
    entry.setEpoch(epoch);
    if (cancelled) {
      return;
    }
    long bytes = entry.sizeInBytes() + COPY_OVERHEAD;
    Value<?> copy = tryCopy(entry, bytes);
    Item item =
        new Item(
            partition.capturedDatabase,
            entry.key,
            copy == null ? entry.value() : copy,
            entry.expiresAt());
    if (copy == null) {
      deliver(item);
    } else {
      queuedBytes.addAndGet(bytes);
      queue.add(new Copy(item, bytes));
    }
  }

  /** Takes on the cost of a partition that was flushed before the walk reached it. */
  void adopt(Partition partition) {
    adoptedBytes.addAndGet(partition.bytes);
    memory.retain(partition.bytes);
  }

  private @Nullable Value<?> tryCopy(Entry entry, long bytes) {
    if (!memory.tryRetain(bytes)) {
      return null;
    }
    try {
      return entry.value().copy();
    } catch (OutOfMemoryError e) {
      // The heap can have the room and still lack one large enough gap.
      memory.retain(-bytes);
      return null;
    }
  }

  private void deliver(Item item) {
    if (!sink.test(item)) {
      // Copying stops, but the walk goes on: every entry must reach the new epoch.
      cancelled = true;
    }
  }

  private long walkSome(Partition partition, long position) {
    partition.shard.lock();
    try {
      int buckets = 0;
      do {
        position = partition.keys.visitBucket(position, entry -> keep(partition, entry));
      } while (position < KeyTable.END
          && ++buckets < BUCKETS_PER_LOCK
          && queuedBytes.get() < BYTES_PER_LOCK);
      if (position == KeyTable.END) {
        partition.capture = null;
      }
      return position;
    } finally {
      partition.shard.unlock();
    }
  }
}

package io.sketchd.server.keyspace;

import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.process.Postponed;
import io.sketchd.server.process.WorkMeter;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** Every key as it was at one instant, handed to a sink while writes go on. One runs at a time. */
public final class SnapshotView {
  /*
   * The instant flips the epoch, which makes every entry "not saved". Whoever meets such
   * an entry first, the walk or a writer, copies it into the queue and gives it the new epoch.
   * Copies share their large arrays with the original, so they are quick. A writer that finds no
   * room for one waits for the walk. The walk makes a slow copy with only that key claimed.
   */

  /** A key as it was at the instant. */
  public record Item(
      int database,
      @SuppressWarnings("ArrayRecordComponent") byte[] key,
      Value<?> value,
      long expiresAt) {}

  private record Copy(Item item, Runnable release) {}

  private static final int BUCKETS_PER_LOCK = 128;
  private static final long BYTES_PER_LOCK = 256 * 1024;
  private static final long COPY_OVERHEAD = 128;

  /** A smaller value is not worth following, and is charged in full. */
  private static final long SHARED_BYTES = 32 * 1024;

  final SharedValues shared;
  private final Keyspace keyspace;
  private final MemoryLedger memory;
  private final SlotSet slots;
  private final Predicate<Item> sink;
  private final Queue<Partition> partitions = new ArrayDeque<>();
  private final Queue<Copy> queue = new ConcurrentLinkedQueue<>();
  private final Map<Partition, Long> flushedBytes = new ConcurrentHashMap<>();
  private long keys;
  private long bytesUnderLock;
  private volatile boolean cancelled;

  /**
   * Fixes the instant. Every key must be held, and {@link #run} must follow.
   *
   * @param slots those whose keys it has; all, in a keyspace without slots
   * @param sink is called by the thread that runs, and answers whether it wants more
   */
  public SnapshotView(Keyspace keyspace, KeyLocks locks, SlotSet slots, Predicate<Item> sink) {
    this.keyspace = keyspace;
    this.sink = sink;
    memory = keyspace.memory();
    shared = new SharedValues(memory);
    this.slots = slots;
    keyspace.snapshot = this;
    for (int index = 0; index < Keyspace.STRIPE_COUNT; index++) {
      locks.lockedStripe(index).startEpoch(slots);
      for (Partition partition : locks.lockedStripe(index).partitions) {
        if (partition.keys.seek(0, slots) < KeyIndex.END) {
          partition.unsavedIn = this;
          partition.savedDatabase = partition.database;
          partitions.add(partition);
          keys += partition.keys.size();
        }
      }
    }
  }

  /** Returns how many keys there were at the instant, in a view of all slots. */
  public long keys() {
    return keys;
  }

  /** Walks the keys, and returns once the sink has had them all. No key may be held. */
  public void run() {
    List<Entry> awkward = new ArrayList<>();
    for (Partition partition = partitions.poll();
        partition != null;
        partition = partitions.poll()) {
      for (long position = 0; position < KeyIndex.END; ) {
        position = walkSome(partition, position, awkward);
        drain();
        for (Entry entry : awkward) {
          keepClaimed(partition, entry);
          drain();
        }
        awkward.clear();
      }
      partition.stripe.lock();
      partition.unsavedIn = null;
      partition.stripe.unlock();
      memory.retain(-Objects.requireNonNullElse(flushedBytes.remove(partition), 0L));
      drain();
    }
    keyspace.snapshot = null;
  }

  /** Must come before any change to an entry. It may throw {@link Postponed}. */
  void keep(Partition partition, Entry entry, WorkMeter meter) {
    if (needsSaving(partition, entry)) {
      meter.expect(entry.type.copySize(entry.content));
      if (!tryCopy(partition, entry)) {
        throw Postponed.untilMemoryIsReleased();
      }
    }
  }

  /** In place of {@link #keep}, for an entry whose value will never be used again. */
  void takeOver(Partition partition, Entry entry) {
    if (needsSaving(partition, entry)) {
      long bytes = entry.sizeInBytes() + COPY_OVERHEAD;
      memory.retain(bytes);
      enqueue(partition, entry, entry.value(), () -> memory.retain(-bytes));
    }
  }

  /** Takes on the cost of a partition that has been flushed. Its stripe must be locked. */
  void adopt(Partition partition) {
    long rest = Math.max(0, partition.bytes - shared.flushed(partition));
    if (partition.unsavedIn == this) {
      flushedBytes.put(partition, rest);
      memory.retain(rest);
    }
  }

  private boolean needsSaving(Partition partition, Entry entry) {
    if (cancelled) {
      markSaved(partition, entry);
    }
    return entry.epoch() != partition.stripe.epochOf(entry);
  }

  private static void markSaved(Partition partition, Entry entry) {
    entry.setEpoch(partition.stripe.epochOf(entry));
  }

  private boolean tryCopy(Partition partition, Entry entry) {
    long fullBytes = entry.sizeInBytes() + COPY_OVERHEAD;
    long bytes =
        fullBytes < SHARED_BYTES
            ? fullBytes
            : entry.type.copySize(entry.content) + Entry.overhead(entry.key.length) + COPY_OVERHEAD;
    if (!memory.tryRetain(bytes)) {
      return false;
    }
    SharedValues.Share share =
        bytes < fullBytes ? shared.add(partition, entry, fullBytes, bytes) : null;
    Runnable release = share == null ? () -> memory.retain(-bytes) : share::end;
    try {
      Value<?> copy = share == null ? entry.value().copy() : share.copy(entry);
      enqueue(partition, entry, copy, release);
      return true;
    } catch (OutOfMemoryError e) {
      // The heap can have the room and still lack one large enough gap.
      release.run();
      return false;
    }
  }

  private void enqueue(Partition partition, Entry entry, Value<?> value, Runnable release) {
    queue.add(new Copy(itemOf(partition, entry, value), release));
    markSaved(partition, entry);
  }

  private void drain() {
    for (Copy copy = queue.poll(); copy != null; copy = queue.poll()) {
      deliver(copy.item);
      copy.release.run();
    }
  }

  private void deliver(Item item) {
    if (!cancelled && !sink.test(item)) {
      // Copying stops, but the walk goes on: every entry must reach the new epoch.
      cancelled = true;
    }
  }

  /** Copies the next entries, but for those that are claimed, large or without room. */
  private long walkSome(Partition partition, long position, List<Entry> awkward) {
    Stripe stripe = partition.stripe;
    Consumer<Entry> visitor =
        entry -> {
          if (stripe.claimCount > 0 && stripe.isClaimed(hashOf(entry))) {
            awkward.add(entry);
          } else if (needsSaving(partition, entry)) {
            long bytes = entry.type.copySize(entry.content);
            bytesUnderLock += bytes;
            if (bytes > BYTES_PER_LOCK || !tryCopy(partition, entry)) {
              awkward.add(entry);
            }
          }
        };
    stripe.lock();
    try {
      int buckets = 0;
      bytesUnderLock = 0;
      while ((position = partition.keys.seek(position, slots)) < KeyIndex.END
          && buckets++ < BUCKETS_PER_LOCK
          && bytesUnderLock < BYTES_PER_LOCK) {
        position = partition.keys.visitBucket(position, visitor);
      }
      return position;
    } finally {
      stripe.unlock();
    }
  }

  private void keepClaimed(Partition partition, Entry entry) {
    KeyLocks locks = new KeyLocks(keyspace, Journal.NONE);
    try (KeyQueue.Turn turn = keyspace.queue().join(KeySet.of(hashOf(entry))).join()) {
      locks.claim(turn);
      try {
        if (needsSaving(partition, entry) && !tryCopy(partition, entry)) {
          // The heap has no room even for what a copy cannot share, so this one key waits.
          markSaved(partition, entry);
          deliver(itemOf(partition, entry, entry.value()));
        }
      } finally {
        locks.unlock();
      }
    }
  }

  private long hashOf(Entry entry) {
    return keyspace.hash(entry.key, 0, entry.key.length);
  }

  private static Item itemOf(Partition partition, Entry entry, Value<?> value) {
    return new Item(partition.savedDatabase, entry.key, value, entry.expiresAt());
  }
}

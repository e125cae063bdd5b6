package io.sketchd.server.keyspace;

import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Objects;
import java.util.Queue;
import org.jspecify.annotations.Nullable;

/**
 * One thread's way into the keyspace. It holds the locks, and does all that must go with a change:
 * expiry, memory accounting, the running snapshot, watchers and waiters.
 *
 * <p>A command is {@link #lock}, any finds and changes, then {@link #finish} or {@link #abandon}.
 */
public final class Access implements MemoryBudget {
  /** Smaller reservations are only checked, since booking them would make all cores contend. */
  private static final long BOOKED_RESERVATION = 16 * 1024;

  private static final int USUAL_OPEN_ENTRIES = 4;

  /** An entry that the running command may have changed. */
  private static final class Opened {
    @Nullable Partition partition;
    @Nullable Entry entry;
    boolean created;
  }

  final Keyspace keyspace;
  final Queue<KeyId> readyKeys = new ArrayDeque<>();
  private final MemoryLedger memory;
  private final Journal journal;
  private long held;
  private long now;
  private boolean expires = true;

  private Opened[] opened = {};
  private int openedCount;
  private boolean irreversible;
  private long reserved;
  private long booked;
  private long unbilled;
  private boolean allocatedMuch;

  public Access(Keyspace keyspace, Journal journal) {
    this.keyspace = keyspace;
    this.memory = keyspace.memory();
    this.journal = journal;
  }

  /** Returns an access on which no key expires, since the log says when each one did. */
  public static Access forRecovery(Keyspace keyspace) {
    Access access = new Access(keyspace, Journal.NONE);
    access.expires = false;
    return access;
  }

  /**
   * Holds exactly these shards from now on. Asking for the set already held costs nothing, so a run
   * of commands on one key takes its lock once.
   */
  public void lock(long shards) {
    if (shards != held) {
      unlock();
      for (long rest = shards; rest != 0; rest &= rest - 1) {
        keyspace.shards[Long.numberOfTrailingZeros(rest)].lock();
      }
      held = shards;
    }
  }

  public void unlock() {
    try {
      bill();
      journal.commit();
    } finally {
      for (; held != 0; held &= held - 1) {
        keyspace.shards[Long.numberOfTrailingZeros(held)].unlock();
      }
    }
  }

  /** Returns the time by which keys expire, in Unix milliseconds. */
  public long now() {
    return now;
  }

  public void setNow(long now) {
    this.now = now;
  }

  /** Returns a key's entry, or null if it is missing or has expired. */
  public @Nullable Entry find(int database, long hash, byte[] key, int offset, int length) {
    Partition partition = partition(database, hash);
    Entry entry = partition.keys.find((int) hash, key, offset, length);
    if (entry != null && isExpired(entry)) {
      expire(partition, entry);
      return null;
    }
    return entry;
  }

  public @Nullable Entry find(KeyId id) {
    return find(id.database, id.hash, id.key, 0, id.key.length);
  }

  /** Counts a read for INFO's hits and misses. */
  public void countRead(long hash, boolean hit) {
    if (hit) {
      shard(hash).hits++;
    } else {
      shard(hash).misses++;
    }
  }

  /** Must be called before an entry's value is changed in place. */
  public void open(int database, long hash, Entry entry) {
    if (!entry.isOpen()) {
      Partition partition = partition(database, hash);
      partition.beforeChange(entry);
      charge(partition, -entry.sizeInBytes());
      track(partition, entry, false);
    }
  }

  /** Creates a key, or gives it a new value while keeping its expiry. */
  @SuppressWarnings("unchecked")
  public Entry put(KeyId id, Value<?> value) {
    ValueType<Object> type = (ValueType<Object>) value.type();
    Entry entry = find(id);
    if (!irreversible) {
      // The last chance to refuse what the handler thought too small to reserve.
      long before = entry == null ? 0 : entry.sizeInBytes();
      long growth = Entry.overhead(id.key.length) + value.sizeInBytes() - before;
      if (growth > reserved) {
        reserve(growth - reserved);
      }
    }
    if (entry == null) {
      Partition partition = partition(id.database, id.hash);
      entry = new Entry(id.key, (int) id.hash, type, value.content());
      entry.setEpoch(keyspace.epoch);
      long indexBytes = partition.indexBytes();
      partition.keys.add(entry);
      charge(partition, partition.indexBytes() - indexBytes);
      track(partition, entry, true);
    } else {
      open(id.database, id.hash, entry);
      entry.type = type;
      entry.content = value.content();
      irreversible = true;
    }
    entry.markUsed(now);
    return entry;
  }

  /** Sets when a key expires, or {@link Entry#NEVER}. */
  public void setExpiry(int database, long hash, Entry entry, long time) {
    open(database, hash, entry);
    Partition partition = partition(database, hash);
    long indexBytes = partition.indexBytes();
    partition.expiries.set(entry, time);
    charge(partition, partition.indexBytes() - indexBytes);
    irreversible = true;
  }

  public void delete(int database, long hash, Entry entry) {
    Partition partition = partition(database, hash);
    unlink(partition, entry);
    announce(partition, entry);
    irreversible = true;
  }

  /** Sets aside room until the command ends, or throws {@link MemoryFullException}. */
  @Override
  public void reserve(long bytes) {
    // A negative size is a size that overflowed.
    long total = bytes < 0 || reserved + bytes < 0 ? Long.MAX_VALUE : reserved + bytes;
    long unbooked = total - booked;
    boolean books = unbooked >= BOOKED_RESERVATION;
    if (books ? !memory.tryCharge(unbooked) : !memory.hasRoom(unbooked)) {
      throw new MemoryFullException(total);
    }
    reserved = total;
    booked = books ? total : booked;
  }

  /**
   * Ends a command, and tells whether it changed anything.
   *
   * @param valuesChanged false if the values that were opened are in fact as they were
   */
  public boolean finish(boolean valuesChanged) {
    boolean changed = irreversible;
    for (int i = 0; i < openedCount; i++) {
      Opened slot = opened[i];
      Partition partition = Objects.requireNonNull(slot.partition);
      Entry entry = Objects.requireNonNull(slot.entry);
      slot.partition = null;
      slot.entry = null;
      if (entry.isOpen()) {
        changed |= close(partition, entry, slot.created, valuesChanged || irreversible);
      }
    }
    if (opened.length > USUAL_OPEN_ENTRIES) {
      opened = Arrays.copyOf(opened, USUAL_OPEN_ENTRIES);
    }
    allocatedMuch = booked > 0;
    unbilled -= booked;
    bill();
    openedCount = 0;
    irreversible = false;
    reserved = 0;
    booked = 0;
    return changed;
  }

  /**
   * Ends a command that failed, taking back the keys it created. Tells whether a change is left.
   */
  public boolean abandon() {
    for (int i = 0; i < openedCount && !irreversible; i++) {
      if (opened[i].created) {
        unlink(
            Objects.requireNonNull(opened[i].partition), Objects.requireNonNull(opened[i].entry));
      }
    }
    return finish(false);
  }

  /** Replaces the scratch space, between commands. */
  public void renew() {
    opened = new Opened[0];
  }

  /** Tells whether the last command reserved more than a little memory. */
  public boolean allocatedMuch() {
    return allocatedMuch;
  }

  /** Returns a key that a client is blocked on and that has changed since, if there is one. */
  public @Nullable KeyId nextReadyKey() {
    return readyKeys.poll();
  }

  boolean holds(KeyId key) {
    return (held & key.shard()) != 0;
  }

  Shard shard(long hash) {
    return lockedShard(Keyspace.shardIndex(hash));
  }

  Shard lockedShard(int index) {
    if ((held >>> index & 1) == 0) {
      throw new IllegalStateException("a key was used that the command table does not declare");
    }
    return keyspace.shards[index];
  }

  boolean isExpired(Entry entry) {
    return entry.isExpired(now) && expires;
  }

  void expire(Partition partition, Entry entry) {
    partition.shard.expired++;
    drop(partition, entry);
  }

  /** Removes a key that no command asked to remove. */
  void drop(Partition partition, Entry entry) {
    unlink(partition, entry);
    announce(partition, entry);
    journal.keyDropped(partition.database, entry.key);
  }

  /** Notes a change to whole databases. */
  void changedWholesale(long bytes) {
    unbilled += bytes;
    irreversible = true;
  }

  void bill() {
    if (unbilled != 0) {
      memory.charge(unbilled);
      unbilled = 0;
    }
  }

  private Partition partition(int database, long hash) {
    return shard(hash).partitions[database];
  }

  private void track(Partition partition, Entry entry, boolean created) {
    if (openedCount == opened.length) {
      Opened[] known = opened;
      opened = new Opened[Math.max(USUAL_OPEN_ENTRIES, 2 * known.length)];
      Arrays.setAll(opened, i -> i < known.length ? known[i] : new Opened());
    }
    Opened slot = opened[openedCount++];
    slot.partition = partition;
    slot.entry = entry;
    slot.created = created;
    entry.setOpen(true);
  }

  private boolean close(Partition partition, Entry entry, boolean created, boolean changed) {
    if (entry.type.isEmpty(entry.content)) {
      unlink(partition, entry);
      changed = !created;
    } else {
      entry.setOpen(false);
      charge(partition, entry.sizeInBytes());
      changed |= created;
      if (!partition.shard.waiters.isEmpty()) {
        wake(keyspace.id(partition.database, entry.key));
      }
    }
    if (changed) {
      announce(partition, entry);
    }
    return changed;
  }

  private void unlink(Partition partition, Entry entry) {
    partition.beforeChange(entry);
    long before = partition.indexBytes() + (entry.isOpen() ? 0 : entry.sizeInBytes());
    entry.setOpen(false);
    partition.expiries.set(entry, Entry.NEVER);
    partition.keys.remove(entry);
    charge(partition, partition.indexBytes() - before);
  }

  private void announce(Partition partition, Entry entry) {
    Shard shard = partition.shard;
    shard.changes++;
    if (!shard.watches.isEmpty()) {
      shard.watches.get(keyspace.id(partition.database, entry.key)).forEach(Watch::keyChanged);
    }
  }

  private void wake(KeyId key) {
    if (!shard(key.hash).waiters.get(key).isEmpty()) {
      readyKeys.add(key);
    }
  }

  private void charge(Partition partition, long bytes) {
    partition.bytes += bytes;
    unbilled += bytes;
  }
}

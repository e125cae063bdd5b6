package io.sketchd.server.keyspace;

import io.sketchd.server.memory.MemoryAccount;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Changes the tables of the keys that a thread holds, and keeps the memory account in step. An
 * entry is opened before it changes, which takes its size off the books, and measured again when it
 * is closed.
 */
final class TableEditor {
  /** An entry that the running command may have changed. */
  static final class Opened {
    private @Nullable Partition partition;
    private @Nullable Entry entry;
    boolean created;

    Partition partition() {
      return Objects.requireNonNull(partition);
    }

    Entry entry() {
      return Objects.requireNonNull(entry);
    }
  }

  private static final int USUAL_OPEN_ENTRIES = 4;

  private final Keyspace keyspace;
  private final KeyLocks locks;
  private final MemoryAccount account;
  private Opened[] opened = {};
  private int openedCount;

  TableEditor(Keyspace keyspace, KeyLocks locks, MemoryAccount account) {
    this.keyspace = keyspace;
    this.locks = locks;
    this.account = account;
  }

  int openedCount() {
    return openedCount;
  }

  /** Returns an entry that was opened. It may have been unlinked since, and is then not open. */
  Opened opened(int index) {
    return opened[index];
  }

  void open(Partition partition, Entry entry) {
    if (!entry.isOpen()) {
      book(partition, entry, -1);
      track(partition, entry, false);
    }
  }

  void close(Partition partition, Entry entry) {
    entry.setOpen(false);
    book(partition, entry, 1);
  }

  /** Closes what is still open, and forgets what was. */
  void closeAll() {
    for (int i = 0; i < openedCount; i++) {
      Opened slot = opened[i];
      if (slot.entry().isOpen()) {
        close(slot.partition(), slot.entry());
      }
      slot.partition = null;
      slot.entry = null;
    }
    openedCount = 0;
    if (opened.length > USUAL_OPEN_ENTRIES) {
      opened = Arrays.copyOf(opened, USUAL_OPEN_ENTRIES);
    }
  }

  /** Adds an entry with no expiry, and leaves it open. */
  void link(Partition partition, Entry entry) {
    locks.enterToChange(partition.stripe);
    try {
      long before = partition.keys.sizeInBytes();
      partition.keys.add(entry);
      charge(partition, partition.keys.sizeInBytes() - before, 0);
    } finally {
      locks.leave(partition.stripe);
    }
    track(partition, entry, true);
    noteHome(entry.content, partition);
  }

  /** Removes an entry, which loses its expiry. */
  void unlink(Partition partition, Entry entry) {
    if (!entry.isOpen()) {
      book(partition, entry, -1);
    }
    entry.setOpen(false);
    locks.enterToChange(partition.stripe);
    try {
      long before = partition.keys.sizeInBytes();
      partition.expiries.set(entry, Entry.NEVER);
      partition.keys.remove(entry);
      charge(partition, partition.keys.sizeInBytes() - before, 0);
    } finally {
      locks.leave(partition.stripe);
    }
    noteHome(entry.content, null);
  }

  void setExpiry(Partition partition, Entry entry, long time) {
    open(partition, entry);
    locks.enterToChange(partition.stripe);
    try {
      partition.expiries.set(entry, time);
    } finally {
      locks.leave(partition.stripe);
    }
  }

  void setValue(Partition partition, Entry entry, ValueType<Object> type, Object content) {
    open(partition, entry);
    noteHome(entry.content, null);
    locks.enterToChange(partition.stripe);
    entry.type = type;
    entry.content = content;
    locks.leave(partition.stripe);
    noteHome(content, partition);
  }

  /** Replaces the scratch space, between commands. */
  void renew() {
    opened = new Opened[0];
  }

  private void noteHome(Object content, @Nullable Partition home) {
    SnapshotView snapshot = keyspace.snapshot;
    if (snapshot != null) {
      snapshot.shared.moved(content, home);
    }
  }

  private void book(Partition partition, Entry entry, int sign) {
    long bytes = sign * entry.bookedBytes();
    locks.enter(partition.stripe);
    charge(partition, bytes, entry.expiry == null ? 0 : bytes);
    partition.keys.noteGrowth(entry.hash, bytes);
    locks.leave(partition.stripe);
  }

  private void charge(Partition partition, long bytes, long expiringBytes) {
    partition.bytes += bytes;
    partition.expiringBytes += expiringBytes;
    account.charge(bytes, expiringBytes);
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
}

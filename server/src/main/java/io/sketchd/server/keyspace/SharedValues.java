package io.sketchd.server.keyspace;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.process.Postponed;
import io.sketchd.sketches.internal.memory.PageLease;
import java.util.IdentityHashMap;
import org.jspecify.annotations.Nullable;

/**
 * The large values whose memory a snapshot's copy shares. Such a copy is charged for what writes to
 * the original duplicate, and in full once the original has left the keyspace.
 */
final class SharedValues {
  /** One copy. */
  final class Share {
    private final PageLease lease = new PageLease(this::duplicated);
    private final long fullBytes;
    private Object original;
    private @Nullable Partition home;
    private long ownBytes;
    private long charged;
    private boolean ended;

    private Share(Entry entry, Partition home, long fullBytes, long ownBytes) {
      this.original = entry.content;
      this.home = home;
      this.fullBytes = fullBytes;
      this.ownBytes = ownBytes;
      charged = ownBytes;
    }

    /** Says that the copy has been written, and gives back all that was charged for it. */
    void end() {
      lease.close();
      synchronized (SharedValues.this) {
        byOriginal.remove(original);
        ended = true;
        recharge();
      }
    }

    Value<?> copy(Entry entry) {
      return lease.copy(entry.value()::copy);
    }

    private void duplicated(long bytes) {
      synchronized (SharedValues.this) {
        ownBytes += bytes;
        recharge();
      }
    }

    private void recharge() {
      long due = ended ? 0 : home == null ? fullBytes : Math.min(fullBytes, ownBytes);
      memory.retain(due - charged);
      charged = due;
    }
  }

  private final MemoryLedger memory;

  @GuardedBy("this")
  private final IdentityHashMap<Object, Share> byOriginal = new IdentityHashMap<>();

  SharedValues(MemoryLedger memory) {
    this.memory = memory;
  }

  /** Starts following an entry's value. {@code ownBytes} must have been retained already. */
  synchronized Share add(Partition home, Entry entry, long fullBytes, long ownBytes) {
    Share share = new Share(entry, home, fullBytes, ownBytes);
    byOriginal.put(entry.content, share);
    return share;
  }

  /** Postpones a write that could duplicate more of a value than the heap has room for. */
  void requireRoomToWrite(Entry entry, long mostBytes) {
    long room = memory.snapshotRoom();
    if (mostBytes > room && sharedBytes(entry.content) > Math.max(0, room)) {
      throw Postponed.untilMemoryIsReleased();
    }
  }

  /** Notes that a value is now in this partition, or in none. */
  synchronized void moved(Object content, @Nullable Partition home) {
    Share share = byOriginal.get(content);
    if (share != null) {
      share.home = home;
      share.recharge();
    }
  }

  /** Notes that a rollback has put another object, with the same pages, in a value's place. */
  synchronized void replaced(Object content, Object successor) {
    Share share = byOriginal.remove(content);
    if (share != null) {
      share.original = successor;
      byOriginal.put(successor, share);
    }
  }

  /** Notes that a partition has been flushed, and returns the size of its values that are here. */
  synchronized long flushed(Partition partition) {
    long bytes = 0;
    for (Share share : byOriginal.values()) {
      if (share.home == partition) {
        share.home = null;
        share.recharge();
        bytes += share.fullBytes;
      }
    }
    return bytes;
  }

  private synchronized long sharedBytes(Object content) {
    Share share = byOriginal.get(content);
    return share == null ? 0 : share.fullBytes - share.charged;
  }
}

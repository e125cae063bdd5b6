package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.storage.log.RecordGroup;
import io.sketchd.server.storage.log.WriteLog;
import io.sketchd.server.storage.snapshot.SnapshotCancelled;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * What a leader has run and not yet committed, in order. Its positions go on from those of the
 * node's previous time as leader.
 */
final class Backlog {
  /** Something for the leader's thread to do. */
  sealed interface Item {}

  /** Small groups, or none, that make one entry. The buffer starts with room for the header. */
  static final class Batch implements Item {
    private ByteBuffer bytes;
    private long position;
    private long extraWork;

    private Batch(ByteBuffer bytes) {
      this.bytes = bytes.clear().position(EntryHeader.LENGTH);
    }

    ByteBuffer bytes() {
      return bytes;
    }

    long position() {
      return position;
    }

    long extraWork() {
      return extraWork;
    }
  }

  record LargeGroup(RecordGroup.Large records, long size, long position, long extraWork)
      implements Item {}

  /** Asks where in the log all that comes before it has ended. */
  record Mark(CompletableFuture<Progress> reached) implements Item {}

  private record Waiter(long position, Runnable listener) {}

  private static final long CONGESTED_BYTES = 4L * EntryHeader.MAX_ENTRY_BYTES;
  private static final int FIRST_BUFFER_BYTES = 128 * 1024;

  /** A larger group gets entries of its own, and is not copied under the monitor. */
  private static final int MAX_BATCHED_BYTES = EntryHeader.MAX_ENTRY_BYTES / 8;

  private final long start;
  private final Semaphore wanted = new Semaphore(0);

  @GuardedBy("this")
  private final Deque<Item> items = new ArrayDeque<>();

  @GuardedBy("this")
  private final List<Waiter> waiters = new ArrayList<>();

  @GuardedBy("this")
  private @Nullable ByteBuffer spare;

  @GuardedBy("this")
  private long appended;

  @GuardedBy("this")
  private long lastWrite;

  @GuardedBy("this")
  private long pendingBytes;

  @GuardedBy("this")
  private boolean sealed;

  /** The thread that waits until so much is pending, if any. */
  @GuardedBy("this")
  private @Nullable Thread lingering;

  @GuardedBy("this")
  private long awaitedBytes;

  // These change under this object's monitor.
  private volatile long committed;
  private volatile boolean abandoned;
  private volatile boolean congested;

  /** Its first position is the one after {@code start}. */
  Backlog(long start) {
    this.start = start;
    appended = start;
    committed = start;
  }

  long start() {
    return start;
  }

  long append(RecordGroup group) {
    long position;
    boolean isMuch;
    Thread due = null;
    synchronized (this) {
      position = ++appended;
      lastWrite = position;
      long size = group.size();
      if (size <= MAX_BATCHED_BYTES) {
        size = group.exactSize();
        Batch batch = batchWithRoomFor(EntryHeader.FRAME_BYTES + (int) size);
        group.copyTo(batch.bytes.putInt(EntryHeader.frame(group.kind(), (int) size)));
        batch.position = position;
        batch.extraWork += group.extraWorkNanos();
        pendingBytes += EntryHeader.FRAME_BYTES + size;
      } else {
        items.add(new LargeGroup(group.takeLarge(), size, position, group.extraWorkNanos()));
        pendingBytes += size;
      }
      if (pendingBytes > CONGESTED_BYTES) {
        congested = true;
      }
      isMuch = items.size() > 1;
      if (lingering != null && pendingBytes >= awaitedBytes) {
        due = lingering;
        lingering = null;
      }
    }
    LockSupport.unpark(due);
    if (isMuch) {
      wake();
    }
    return position;
  }

  /** Returns a position that is committed by an entry which has yet to be submitted. */
  long appendNothing() {
    long position;
    synchronized (this) {
      if (sealed) {
        return GroupLog.NEVER;
      }
      position = ++appended;
      batchWithRoomFor(0).position = position;
    }
    wake();
    return position;
  }

  /** Gives where the log stands once all that has been appended is committed, or fails. */
  CompletableFuture<Progress> mark() {
    Mark mark = new Mark(new CompletableFuture<>());
    boolean isQueued;
    synchronized (this) {
      isQueued = !abandoned && items.add(mark);
    }
    if (!isQueued) {
      fail(mark);
    }
    wake();
    return mark.reached;
  }

  /** Takes no more of {@link #appendNothing}. */
  synchronized void seal() {
    sealed = true;
  }

  synchronized long appended() {
    return appended;
  }

  synchronized long pendingBytes() {
    return pendingBytes;
  }

  /** Waits until so much is pending, but no longer than this, and tells whether it is. */
  boolean awaitBytes(long bytes, long nanos) {
    long deadline = System.nanoTime() + nanos;
    for (long left = nanos; !hasPending(bytes, left > 0); left = deadline - System.nanoTime()) {
      if (left <= 0) {
        return false;
      }
      LockSupport.parkNanos(left);
    }
    return true;
  }

  boolean isCongested() {
    return congested;
  }

  WriteLog.State stateOf(long position) {
    // In this order, since nothing is committed once it is abandoned.
    boolean isOver = abandoned;
    if (position <= committed) {
      return WriteLog.State.SAFE;
    }
    return isOver || position == GroupLog.NEVER ? WriteLog.State.ABANDONED : WriteLog.State.PENDING;
  }

  void whenSettled(long position, Runnable listener) {
    boolean waits;
    synchronized (this) {
      waits =
          stateOf(position) == WriteLog.State.PENDING
              && waiters.add(new Waiter(position, listener));
    }
    if (waits) {
      wake();
    } else {
      listener.run();
    }
  }

  /** Returns the next item. If there is none, it waits until one is wanted, but not for long. */
  @Nullable Item take(long millis) throws InterruptedException {
    wanted.drainPermits();
    Item item = poll();
    if (item == null) {
      boolean unused = wanted.tryAcquire(millis, MILLISECONDS);
      item = poll();
    }
    return item;
  }

  /** Takes back a batch that has been copied into an entry, and returns the bytes of its groups. */
  synchronized int recycle(Batch batch) {
    spare = batch.bytes;
    return batch.bytes.position() - EntryHeader.LENGTH;
  }

  /** Notes that a majority has all up to a position, and tells those who waited. */
  void commit(long position, long bytes) {
    List<Waiter> due = new ArrayList<>();
    synchronized (this) {
      if (!abandoned) {
        committed = position;
        pendingBytes -= bytes;
        congested = pendingBytes > CONGESTED_BYTES;
        waiters.removeIf(waiter -> waiter.position <= position && due.add(waiter));
      }
    }
    due.forEach(waiter -> waiter.listener.run());
  }

  /** Gives up on whatever is not committed, and on whatever may yet be appended. */
  void abandon() {
    List<Waiter> due;
    List<Item> dropped;
    synchronized (this) {
      abandoned = true;
      sealed = true;
      congested = false;
      due = List.copyOf(waiters);
      dropped = List.copyOf(items);
      waiters.clear();
      items.clear();
      spare = null;
    }
    due.forEach(waiter -> waiter.listener.run());
    dropped.stream().filter(Mark.class::isInstance).forEach(mark -> fail((Mark) mark));
  }

  /** Tells whether memory holds a write that is not committed. */
  synchronized boolean hasUncommittedWrites() {
    return lastWrite > committed;
  }

  void wake() {
    wanted.release();
  }

  private synchronized boolean hasPending(long bytes, boolean willWait) {
    boolean has = pendingBytes >= bytes;
    lingering = willWait && !has ? Thread.currentThread() : null;
    awaitedBytes = bytes;
    return has;
  }

  private synchronized @Nullable Item poll() {
    return items.poll();
  }

  @GuardedBy("this")
  private Batch batchWithRoomFor(int bytes) {
    Batch batch;
    if (items.peekLast() instanceof Batch last
        && last.bytes.position() + bytes <= EntryHeader.MAX_ENTRY_BYTES) {
      batch = last;
    } else {
      batch = new Batch(spare == null ? ByteBuffer.allocate(FIRST_BUFFER_BYTES) : spare);
      spare = null;
      items.add(batch);
    }
    while (batch.bytes.remaining() < bytes) {
      batch.bytes = ByteBuffer.allocate(2 * batch.bytes.capacity()).put(batch.bytes.flip());
    }
    return batch;
  }

  private static void fail(Mark mark) {
    mark.reached.completeExceptionally(new SnapshotCancelled("this node has stopped leading"));
  }
}

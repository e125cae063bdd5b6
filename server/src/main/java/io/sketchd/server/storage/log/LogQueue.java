package io.sketchd.server.storage.log;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.storage.file.BlockFormat;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/** What has been appended to a {@link FileLog}, in order, until its thread has dealt with it. */
final class LogQueue {
  /** Something for the log's thread to do. */
  sealed interface Item {}

  /** Small groups, gathered in a block that is written with one system call. */
  record Block(ByteBuffer bytes) implements Item {}

  record LargeGroup(List<RecordGroup.Part> parts) implements Item {}

  /** A change of file, which must fall exactly between two groups. */
  record Step(Runnable action) implements Item {}

  /** Items that were taken together, their bytes, and the position of the last. */
  record Batch(List<Item> items, long bytes, long position) {}

  private record Waiter(long position, Runnable listener) {}

  private static final int BLOCK_BYTES = 512 * 1024;
  private static final long CONGESTED_BYTES = Math.min(32 << 20, HeapPlan.CLIENTS / 8);

  @GuardedBy("this")
  private List<Item> items = new ArrayList<>();

  @GuardedBy("this")
  private final Deque<ByteBuffer> spares =
      new ArrayDeque<>(
          List.of(BlockFormat.allocate(BLOCK_BYTES), BlockFormat.allocate(BLOCK_BYTES)));

  @GuardedBy("this")
  private @Nullable ByteBuffer filling;

  @GuardedBy("this")
  private final List<Waiter> waiters = new ArrayList<>();

  @GuardedBy("this")
  private long appended;

  @GuardedBy("this")
  private long queuedBytes;

  @GuardedBy("this")
  private long takenBytes;

  @GuardedBy("this")
  private long extraWork;

  private final Semaphore wanted = new Semaphore(0);

  private volatile boolean closed;

  private volatile long settled;
  private volatile boolean congested;

  long append(RecordGroup group) {
    long position;
    boolean isMuch;
    synchronized (this) {
      if (group.parts.isEmpty()) {
        blockWithRoomFor(group.tailLength).put(group.tail, 0, group.tailLength);
      } else {
        group.endPart(null);
        add(new LargeGroup(group.parts));
      }
      queuedBytes += group.size();
      extraWork += group.extraWork;
      if (queuedBytes + takenBytes > CONGESTED_BYTES) {
        congested = true;
      }
      isMuch = queuedBytes > BLOCK_BYTES / 2;
      position = ++appended;
    }
    if (isMuch) {
      wake();
    }
    return position;
  }

  /** Has the log's thread do something after all that has been appended, and returns a position. */
  long append(Runnable step) {
    long position;
    synchronized (this) {
      add(new Step(step));
      position = ++appended;
    }
    wake();
    return position;
  }

  synchronized long appended() {
    return appended;
  }

  /** Returns the sum of all groups' {@link RecordGroup#extraWork}. */
  synchronized long extraWork() {
    return extraWork;
  }

  long settled() {
    return settled;
  }

  boolean isCongested() {
    return congested;
  }

  void whenSettled(long position, Runnable listener) {
    boolean waits;
    synchronized (this) {
      waits = position > settled && waiters.add(new Waiter(position, listener));
    }
    if (waits) {
      wake();
    } else {
      listener.run();
    }
  }

  /** Waits until somebody wants what is queued, and takes it all. Once closed, it gives null. */
  @Nullable Batch take() {
    while (true) {

      wanted.acquireUninterruptibly(closed ? 0 : 1);
      wanted.drainPermits();
      synchronized (this) {
        if (!items.isEmpty()) {
          Batch batch = new Batch(items, queuedBytes, appended);
          items = new ArrayList<>();
          filling = null;
          takenBytes = queuedBytes;
          queuedBytes = 0;
          return batch;
        }
      }
      if (closed) {
        return null;
      }
    }
  }

  /** Takes back a batch that has been dealt with, and tells those who waited for it. */
  void settle(Batch batch) {
    List<Waiter> due = new ArrayList<>();
    synchronized (this) {
      for (Item item : batch.items) {
        if (item instanceof Block block && block.bytes.isDirect()) {
          spares.add(block.bytes.clear().position(BlockFormat.HEADER));
        }
      }
      settled = batch.position;
      takenBytes = 0;
      congested = queuedBytes > CONGESTED_BYTES;
      waiters.removeIf(waiter -> waiter.position <= batch.position && due.add(waiter));
    }
    due.forEach(waiter -> waiter.listener.run());
  }

  void close() {
    closed = true;
    wake();
  }

  @GuardedBy("this")
  private ByteBuffer blockWithRoomFor(int bytes) {
    ByteBuffer block = filling;
    if (block == null || block.remaining() < bytes) {
      // Only a slow disk leaves no spare.
      block = spares.poll();
      if (block == null) {
        block = ByteBuffer.allocate(BlockFormat.HEADER + RecordGroup.CAPACITY);
        block.position(BlockFormat.HEADER);
        queuedBytes += RecordGroup.CAPACITY / 2;
      }
      add(new Block(block));
      filling = block;
    }
    return block;
  }

  @GuardedBy("this")
  private void add(Item item) {
    items.add(item);
    filling = null;
  }

  /** Outside the monitor, which the log's thread would otherwise wake only to wait for. */
  private void wake() {
    wanted.release();
  }
}

package io.sketchd.server.storage.log;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.SyncPolicy;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.GroupOutput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The log on local files. A thread of its own writes all that has been appended whenever someone
 * waits for any of it, so that one system call, and one sync, serves every client.
 *
 * <p>After a failed write or sync nobody can tell what the file holds, so it is never used again.
 * The log stays failed until a snapshot has taken its place.
 */
public final class FileLog implements WriteLog, AutoCloseable {
  /** Names the file to go on in. */
  @FunctionalInterface
  public interface NextFile {
    /**
     * Creates the file, or returns null if there is to be none.
     *
     * @param previousLength the length of the file that ends here, or 0 if none does
     */
    @Nullable BlockWriter create(long previousLength) throws IOException;
  }

  private static final Logger logger = LoggerFactory.getLogger(FileLog.class);
  private static final int LARGE_GROUP_BLOCK_BYTES = 256 * 1024;

  private final Config config;
  private final Disk disk;
  private final LossListener losses;
  private final LogQueue queue = new LogQueue();
  private final ByteBuffer largeGroupBlock = BlockFormat.allocate(LARGE_GROUP_BLOCK_BYTES);
  private final Thread thread;

  /** Keeps a file open while it is synced. It is taken before this object's own monitor. */
  private final Object syncLock = new Object();

  @GuardedBy("syncLock")
  private boolean nameIsSynced;

  @GuardedBy("syncLock")
  private long syncedLength;

  // These change under this object's monitor.
  private volatile @Nullable BlockWriter file;
  private volatile @Nullable String failure;
  private volatile long safe;

  private volatile boolean enabled;

  public FileLog(Config config, Disk disk, LossListener losses, Fatal fatal) {
    this.config = config;
    this.disk = disk;
    this.losses = losses;
    thread =
        new DefaultThreadFactory("log", true).newThread(fatal.guard("writing the log", this::run));
  }

  /** Starts the log's thread. Nothing is recorded until {@link #switchFile}. */
  public void start() {
    thread.start();
  }

  @Override
  public boolean isEnabled() {
    return enabled;
  }

  @Override
  public Standing standing() {
    return Standing.ALONE;
  }

  @Override
  public int writeVersion() {
    return Integer.MAX_VALUE;
  }

  /** The format of its files has none. */
  @Override
  public boolean takesShortRecords() {
    return false;
  }

  @Override
  public @Nullable String failure() {
    return failure;
  }

  @Override
  public boolean isCongested() {
    return queue.isCongested();
  }

  @Override
  public long append(RecordGroup group) {
    return queue.append(group);
  }

  @Override
  public State stateOf(long position) {
    // In this order, since a position is safe before it is settled.
    boolean settled = position <= queue.settled();
    return position <= safe ? State.SAFE : settled ? State.LOST : State.PENDING;
  }

  @Override
  public void whenSettled(long position, Runnable listener) {
    queue.whenSettled(position, listener);
  }

  /** Returns how long all writes so far take to replay, beyond what their size accounts for. */
  public long extraWorkNanos() {
    return queue.extraWork();
  }

  /** Returns the length of the file being written, or 0 if there is none. */
  public long length() {
    BlockWriter current = file;
    return current == null ? 0 : current.length();
  }

  /** Waits until all that has been appended is written, or lost. */
  public void flush() {
    awaitSettled(queue.appended());
  }

  /** Waits until all that has been written is on the disk, or the log has failed. */
  public void sync() {
    synchronized (syncLock) {
      BlockWriter current = file;
      long length = length();
      if (current == null || length == syncedLength) {
        return;
      }
      try {
        current.sync();
        if (!nameIsSynced) {
          disk.syncFolderOf(current.path());
          nameIsSynced = true;
        }
        syncedLength = length;
      } catch (IOException e) {
        // A write that failed meanwhile has closed the file, and has the truer cause.
        if (file != null) {
          fail(e);
        }
      }
    }
  }

  /**
   * Ends the file after the records so far, and goes on in another. All keys must be held, and may
   * be released at once. The result is the length of the file that ended; if it is a failure, that
   * file is still in use.
   *
   * @param records whether later writes are recorded
   */
  public CompletableFuture<Long> switchFile(boolean records, NextFile next) {
    CompletableFuture<Long> switched = new CompletableFuture<>();
    enabled = records;
    queue.append(
        () -> {
          sync();
          long length = length();
          try {
            replaceFile(next.create(length));
            switched.complete(length);
          } catch (IOException e) {
            switched.completeExceptionally(e);
          }
        });
    return switched;
  }

  /** Refuses writes from now on, until {@link #clearFailure}. */
  public synchronized void fail(IOException cause) {
    if (failure == null) {
      logger.error("The log cannot be written, so writes are refused: {}", Disk.describe(cause));
    }
    failure = Disk.describe(cause);
    closeFile();
  }

  /** Ends a failure, now that a snapshot holds everything, unless the new file has failed too. */
  public void clearFailure() {
    awaitSettled(queue.append(this::restore));
  }

  /** Ends the log's thread, once it has dealt with all that has been appended. */
  @Override
  public void close() {
    queue.close();
  }

  private void awaitSettled(long position) {
    CompletableFuture<Boolean> settled = new CompletableFuture<>();
    whenSettled(position, () -> settled.complete(true));
    settled.join();
  }

  private synchronized void restore() {
    if (failure != null && (file != null || !enabled)) {
      losses.restored();
      safe = queue.settled();
      failure = null;
      logger.info("Writes are accepted again");
    }
  }

  private void run() {
    for (LogQueue.Batch batch = queue.take(); batch != null; batch = queue.take()) {
      write(batch);
      queue.settle(batch);
    }
  }

  private void write(LogQueue.Batch batch) {
    // Writing a block empties it, and its records are needed again if they are lost.
    int[] ends = new int[batch.items().size()];
    for (int i = 0; i < ends.length; i++) {
      LogQueue.Item item = batch.items().get(i);
      if (item instanceof LogQueue.Step step) {
        step.action().run();
      } else {
        ends[i] = item instanceof LogQueue.Block block ? block.bytes().position() : 0;
        write(item);
      }
    }
    if (config.get(Settings.APPENDFSYNC) == SyncPolicy.ALWAYS) {
      sync();
    }
    if (!markSafe(batch.position())) {
      for (int i = 0; i < ends.length; i++) {
        partsOf(batch.items().get(i), ends[i])
            .forEach(part -> LogRecord.forEachWrite(part, losses::lost));
      }
    }
  }

  private void write(LogQueue.Item item) {
    BlockWriter current = file;
    try {
      if (current != null && item instanceof LogQueue.Block block) {
        current.write(block.bytes(), true);
      } else if (current != null && item instanceof LogQueue.LargeGroup group) {
        GroupOutput out = new GroupOutput(largeGroupBlock, current::write);
        for (RecordGroup.Part part : group.parts()) {
          part.writeTo(out);
        }
        out.endGroup();
      }
    } catch (IOException e) {
      // A sync that failed meanwhile has closed the file, and has the truer cause.
      if (file != null) {
        fail(e);
      }
    }
  }

  private synchronized boolean markSafe(long position) {
    if (failure == null) {
      safe = position;
    }
    return failure == null;
  }

  private static List<RecordGroup.Part> partsOf(LogQueue.Item item, int blockEnd) {
    if (item instanceof LogQueue.Block block) {
      byte[] records = new byte[blockEnd - BlockFormat.HEADER];
      block.bytes().get(BlockFormat.HEADER, records);
      return List.of(new RecordGroup.Part(records, null, records.length));
    }
    return item instanceof LogQueue.LargeGroup group ? group.parts() : List.of();
  }

  private void replaceFile(@Nullable BlockWriter next) {
    synchronized (syncLock) {
      synchronized (this) {
        closeFile();
        file = next;
      }
      nameIsSynced = false;
      syncedLength = 0;
    }
  }

  @GuardedBy("this")
  private void closeFile() {
    BlockWriter current = file;
    file = null;
    if (current != null) {
      current.close();
    }
  }
}

package io.sketchd.server.persistence;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.SyncPolicy;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The log that all threads append to: it orders their records, writes them, and syncs them. */
public final class AppendLog {
  /*
   * Records are appended to a buffer while their shards are locked, so they stand in the order in
   * which they took effect. Whoever needs them on disk writes or syncs everything appended so far,
   * its own records and everybody else's: that is the group commit.
   *
   * After a failed write or sync nobody can tell what the file holds, so it is never used again.
   * The log stays failed until a snapshot has taken its place.
   *
   * Lock order: shards, syncLock, fileLock, bufferLock.
   */

  private static final Logger logger = LoggerFactory.getLogger(AppendLog.class);

  private final Config config;
  private final Disk disk;
  private final ReentrantLock syncLock = new ReentrantLock();
  private final ReentrantLock fileLock = new ReentrantLock();
  private final Object bufferLock = new Object();

  private ByteBuffer filling = Block.allocate(Block.MAX_PAYLOAD);
  private ByteBuffer spare = Block.allocate(Block.MAX_PAYLOAD);
  private volatile @Nullable BlockWriter file;
  private boolean nameIsSynced;

  // How many appends have been made, have reached the operating system, and have reached the disk.
  private volatile long appended;
  private volatile long written;
  private volatile long synced;

  private volatile boolean enabled;
  private volatile @Nullable String failure;

  AppendLog(Config config, Disk disk) {
    this.config = config;
    this.disk = disk;
  }

  /** Tells whether writes are to be recorded. It changes only while all shards are locked. */
  public boolean isEnabled() {
    return enabled;
  }

  /** Returns why the log cannot be written, or null while it can. */
  public @Nullable String failure() {
    return failure;
  }

  /** Tells whether a reply could show a write that {@link #makeDurable} has yet to secure. */
  public boolean isBehind() {
    return (syncsAlways() ? synced : written) < appended;
  }

  /** Secures all records so far, as {@code appendfsync} asks, and tells whether that worked. */
  public boolean makeDurable() {
    flush();
    if (syncsAlways()) {
      sync();
    }
    return failure == null;
  }

  /** Appends whole records. */
  void append(byte[] records, int length) {
    while (true) {
      synchronized (bufferLock) {
        if (filling.remaining() >= length) {
          filling.put(records, 0, length);
          appended = appended + 1;
          return;
        }
      }
      flush();
    }
  }

  /**
   * Writes one piece of a run of records that is too long to buffer. The calling thread has the
   * file to itself from the first piece to the last.
   */
  void appendPiece(byte[] piece, int length, boolean last) {
    if (!fileLock.isHeldByCurrentThread()) {
      fileLock.lock();
      flush();
    }
    write(spare.put(piece, 0, length), last);
    if (last) {
      // Counting it as an append lets others wait for its sync.
      append(piece, 0);
      fileLock.unlock();
    }
  }

  void flush() {
    long wanted = appended;
    if (written >= wanted) {
      return;
    }
    fileLock.lock();
    try {
      if (written < wanted) {
        ByteBuffer full;
        synchronized (bufferLock) {
          full = filling;
          filling = spare;
          wanted = appended;
        }
        spare = full;
        if (full.position() > Block.HEADER) {
          write(full, true);
        }
        written = wanted;
      }
    } finally {
      fileLock.unlock();
    }
  }

  void sync() {
    long wanted = written;
    syncLock.lock();
    try {
      if (synced < wanted) {
        wanted = written;
        syncFile();
        synced = wanted;
      }
    } finally {
      syncLock.unlock();
    }
  }

  /** Returns the length of the file being written, or 0 if there is none. */
  long length() {
    BlockWriter current = file;
    return current == null ? 0 : current.length();
  }

  /**
   * Goes on in a new file. All shards must be locked, and the old file must have been synced. If
   * this throws, the old file stays in use.
   */
  void switchTo(Path path, FileHeader header) throws IOException {
    replaceFile(new BlockWriter(disk, path, header));
    enabled = true;
  }

  /** Stops recording. All shards must be locked. */
  void disable() {
    flush();
    sync();
    replaceFile(null);
    enabled = false;
  }

  /** Refuses writes from now on, until {@link #clearFailure}. */
  void fail(IOException cause) {
    fileLock.lock();
    try {
      if (failure == null) {
        logger.error("The log cannot be written, so writes are refused: {}", Disk.describe(cause));
      }
      failure = Disk.describe(cause);
      closeFile();
    } finally {
      fileLock.unlock();
    }
  }

  /** Ends a failure, now that a snapshot holds everything, unless the new file has failed too. */
  void clearFailure() {
    fileLock.lock();
    try {
      if (failure != null && (file != null || !enabled)) {
        failure = null;
        logger.info("Writes are accepted again");
      }
    } finally {
      fileLock.unlock();
    }
  }

  private void write(ByteBuffer block, boolean endsGroup) {
    BlockWriter current = file;
    if (current == null) {
      block.clear().position(Block.HEADER);
      return;
    }
    try {
      current.write(block, endsGroup);
    } catch (IOException e) {
      fail(e);
    }
  }

  private void syncFile() {
    BlockWriter current = file;
    if (current == null) {
      return;
    }
    try {
      current.sync();
      if (!nameIsSynced) {
        disk.syncFolderOf(current.path());
        nameIsSynced = true;
      }
    } catch (IOException e) {
      // A write that failed meanwhile has closed the file, and has the truer cause.
      if (file != null) {
        fail(e);
      }
    }
  }

  private void replaceFile(@Nullable BlockWriter next) {
    syncLock.lock();
    fileLock.lock();
    try {
      closeFile();
      file = next;
      nameIsSynced = false;
    } finally {
      fileLock.unlock();
      syncLock.unlock();
    }
  }

  private void closeFile() {
    BlockWriter current = file;
    file = null;
    if (current != null) {
      current.close();
    }
  }

  private boolean syncsAlways() {
    return config.get(Settings.APPENDFSYNC) == SyncPolicy.ALWAYS;
  }
}

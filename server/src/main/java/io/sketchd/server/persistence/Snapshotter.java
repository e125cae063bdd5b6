package io.sketchd.server.persistence;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.Capture;
import io.sketchd.server.keyspace.Keyspace;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Takes snapshots and moves the log from file to file, in an order that leaves the folder
 * recoverable after a crash at any step. One thread uses it.
 */
final class Snapshotter {
  /** A finished snapshot, and how many changes the keyspace had seen at its instant. */
  record Result(long keys, long bytes, long changes) {}

  private final DataFolder folder;
  private final Disk disk;
  private final Config config;
  private final Keyspace keyspace;
  private final AppendLog log;
  private final LogWriter logWriter;
  private final Access access;
  private final ByteBuffer block = Block.allocate(Block.MAX_PAYLOAD);

  private long generation;
  private volatile long closedLogBytes;
  private volatile @Nullable SnapshotWriter running;

  Snapshotter(DataFolder folder, Disk disk, Config config, Keyspace keyspace, AppendLog log) {
    this.folder = folder;
    this.disk = disk;
    this.config = config;
    this.keyspace = keyspace;
    this.log = log;
    logWriter = new LogWriter(log);
    access = new Access(keyspace, logWriter);
  }

  /** Goes on from a recovered folder, with a new log if the log is on. */
  void resume(Recovery recovery) {
    generation = recovery.lastGeneration();
    closedLogBytes = recovery.logBytes();
    if (config.get(Settings.APPENDONLY)) {
      FileHeader header = recovery.nextLog(ThreadLocalRandom.current().nextLong());
      generation = header.generation();
      withAllLocked(
          () -> {
            try {
              startLog(folder.log(generation), header);
            } catch (IOException e) {
              log.fail(e);
            }
          });
    }
  }

  /** Numbers later files after this generation. */
  void skipTo(long generation) {
    this.generation = Math.max(this.generation, generation);
  }

  /** Returns the size of the logs that the next snapshot will retire. Any thread may ask. */
  long logBytes() {
    return closedLogBytes + log.length();
  }

  /** Makes the running snapshot, if any, fail soon. Any thread may ask. */
  void cancel() {
    SnapshotWriter writer = running;
    if (writer != null) {
      writer.cancel();
    }
  }

  /** Runs an action at a moment when no command is running. */
  void withAllLocked(Runnable action) {
    access.lock(Keyspace.ALL_SHARDS);
    try {
      action.run();
    } finally {
      access.unlock();
    }
  }

  void stopLog() {
    withAllLocked(
        () -> {
          closedLogBytes = logBytes();
          log.disable();
        });
  }

  /** Takes a snapshot, calling {@code atInstant} as soon as its instant is fixed. */
  Result take(Runnable atInstant) throws IOException {
    long next = generation + 1;
    long instant = ThreadLocalRandom.current().nextLong();
    FileHeader header = new FileHeader(FileHeader.Kind.SNAPSHOT, next, instant, 0);
    BlockWriter file = new BlockWriter(disk, folder.unfinishedSnapshot(), header);
    SnapshotWriter writer = new SnapshotWriter(file, block);
    running = writer;
    boolean logIsPending = false;
    try {
      // Syncing now leaves little to sync while every client waits.
      log.sync();
      Capture capture;
      long changes;
      access.lock(Keyspace.ALL_SHARDS);
      try {
        logIsPending = switchLog(next, instant);
        generation = next;
        changes = keyspace.changes();
        capture = new Capture(access, writer::add);
      } finally {
        access.unlock();
      }
      atInstant.run();
      capture.run();
      writer.finish(capture.keys());
      file.close();
      disk.rename(file.path(), folder.snapshot());
      if (logIsPending) {
        disk.rename(folder.pendingLog(next), folder.log(next));
        logIsPending = false;
      }
      log.clearFailure();
      folder.retireLogsBefore(next);
      closedLogBytes = 0;
      return new Result(capture.keys(), file.length(), changes);
    } catch (IOException e) {
      file.discard();
      if (logIsPending) {
        log.fail(e);
        Files.deleteIfExists(folder.pendingLog(next));
      }
      throw e;
    } finally {
      running = null;
    }
  }

  /**
   * Starts the log that follows an instant, and tells whether it needs the snapshot to be valid.
   */
  private boolean switchLog(long next, long instant) throws IOException {
    log.flush();
    log.sync();
    long previousLength = log.length();
    long earlierLogBytes = logBytes();
    boolean continues = previousLength > 0;
    if (!continues && !config.get(Settings.APPENDONLY)) {
      return false;
    }
    startLog(
        continues ? folder.log(next) : folder.pendingLog(next),
        new FileHeader(FileHeader.Kind.LOG, next, instant, previousLength));
    closedLogBytes = earlierLogBytes;
    return !continues;
  }

  private void startLog(Path path, FileHeader header) throws IOException {
    log.switchTo(path, header);
    logWriter.defaults(config.commandDefaults());
  }
}

package io.sketchd.server.storage;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.AllKeys;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.server.storage.log.FileLog;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.WriteLog;
import io.sketchd.server.storage.snapshot.SnapshotWriter;
import io.sketchd.sketches.internal.math.Semantics;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/**
 * A lone server's files. It takes snapshots and moves the log from file to file, in an order that
 * leaves the folder recoverable after a crash at any step.
 */
public final class LocalArchive implements Archive {

  /** What was fixed at a snapshot's instant. */
  private record Cut(
      SnapshotView view, long changes, long extraWork, CompletableFuture<Long> endedLog) {}

  private final DataFolder folder;
  private final Disk disk;
  private final Config config;
  private final Keyspace keyspace;
  private final CommandClock clock;
  private final FileLog log;
  private final LogWriter logWriter;
  private final AllKeys allKeys;
  private final ByteBuffer block = BlockFormat.allocate(BlockFormat.MAX_PAYLOAD);
  private long generation;
  private long extraWorkRetired;
  private final AtomicLong closedLogBytes = new AtomicLong();
  private volatile @Nullable SnapshotWriter running;

  public LocalArchive(
      DataFolder folder,
      Disk disk,
      Config config,
      Keyspace keyspace,
      CommandClock clock,
      FileLog log) {
    this.folder = folder;
    this.disk = disk;
    this.config = config;
    this.keyspace = keyspace;
    this.clock = clock;
    this.log = log;
    logWriter = new LogWriter(log, LogWriter.Requests.LASTING);
    allKeys = new AllKeys(keyspace, logWriter);
  }

  @Override
  public WriteLog log() {
    return log;
  }

  @Override
  public void resume(Recovery recovery) throws IOException {
    recovery.tidy(disk);
    log.start();
    generation = recovery.lastGeneration();
    closedLogBytes.set(recovery.logBytes());
    extraWorkRetired = -recovery.extraWorkNanos();
    if (config.get(Settings.APPENDONLY)) {
      FileHeader header = recovery.nextLog(ThreadLocalRandom.current().nextLong());
      generation = header.generation();
      Path path = folder.log(generation);
      try {
        await(allKeys.holdFor(() -> startLog(previous -> new BlockWriter(disk, path, header))));
      } catch (IOException e) {
        log.fail(e);
      }
    }
  }

  /**
   * In place of {@link #resume}: copies the folder's files aside, replaces them with a snapshot of
   * what could be loaded, and returns where the copies are.
   */
  public Path replaceFolderContents(String prefixOfCopies) throws IOException {
    Path copy = folder.keepCopy(disk, prefixOfCopies);
    generation = Math.max(generation, folder.highestLogGeneration());
    log.start();
    try (log) {
      take(() -> {});
    }
    return copy;
  }

  @Override
  public boolean canSave() {
    return true;
  }

  @Override
  public long logBytes() {
    return closedLogBytes.get() + log.length();
  }

  @Override
  public long extraWorkNanos() {
    return log.extraWorkNanos() - extraWorkRetired;
  }

  @Override
  public void cancel() {
    SnapshotWriter writer = running;
    if (writer != null) {
      writer.cancel("the server is shutting down");
    }
  }

  @Override
  public void flush(boolean syncs) {
    log.flush();
    if (syncs) {
      log.sync();
    }
  }

  @Override
  public void syncRunningWrites() {
    allKeys.hold(() -> {});
    log.flush();
    log.sync();
  }

  @Override
  public void stopLog() {
    endLog();
    log.clearFailure();
  }

  @Override
  public void close() {
    endLog();
    log.close();
  }

  private void endLog() {
    closedLogBytes.addAndGet(allKeys.holdFor(() -> log.switchFile(false, previous -> null)).join());
  }

  @Override
  public Saved take(Runnable atInstant) throws IOException {
    long next = generation + 1;
    long instant = ThreadLocalRandom.current().nextLong();
    FileHeader header = new FileHeader(FileHeader.Kind.SNAPSHOT, next, instant, 0);
    BlockWriter file = new BlockWriter(disk, folder.unfinishedSnapshot(), header);
    SnapshotWriter writer = new SnapshotWriter(file, block);
    running = writer;
    boolean logIsPending = false;
    try {
      // Syncing now leaves little to sync while writers wait for the new log.
      log.sync();
      Cut cut = allKeys.holdFor(() -> cut(next, instant, writer));
      try {
        long ended = await(cut.endedLog);
        logIsPending = ended == 0 && log.isEnabled();
        closedLogBytes.addAndGet(ended);
        generation = next;
        atInstant.run();
      } catch (IOException e) {
        writer.cancel(Disk.describe(e));
        if (log.length() == 0 && log.failure() == null) {
          // The log was being turned on.
          endLog();
        }
        throw e;
      } finally {
        cut.view.run();
      }
      writer.finish(cut.view.keys());
      file.close();
      disk.rename(file.path(), folder.snapshot());
      if (logIsPending) {
        disk.rename(folder.pendingLog(next), folder.log(next));
        logIsPending = false;
      }
      log.clearFailure();
      folder.retireLogsBefore(next);
      closedLogBytes.set(0);
      extraWorkRetired = cut.extraWork;
      return new Saved(cut.view.keys(), file.length(), cut.changes);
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

  private Cut cut(long next, long instant, SnapshotWriter writer) {
    CompletableFuture<Long> endedLog =
        log.isEnabled() || config.get(Settings.APPENDONLY)
            ? startLog(previousLength -> createLog(next, instant, previousLength))
            : CompletableFuture.completedFuture(0L);
    SnapshotView view = allKeys.view(SlotSet.ALL, writer::add);
    return new Cut(view, keyspace.changes(), log.extraWorkNanos(), endedLog);
  }

  /** A log that continues no other is of use only with its snapshot, and is named so. */
  private BlockWriter createLog(long next, long instant, long previousLength) throws IOException {
    return new BlockWriter(
        disk,
        previousLength > 0 ? folder.log(next) : folder.pendingLog(next),
        new FileHeader(FileHeader.Kind.LOG, next, instant, previousLength));
  }

  private CompletableFuture<Long> startLog(FileLog.NextFile file) {
    CompletableFuture<Long> switched = log.switchFile(true, file);
    logWriter.semantics(Semantics.LATEST, clock.latest());
    logWriter.settings(config.commandDefaults());
    return switched;
  }

  /** Waits for a change of file, and for the new file's first records. */
  private long await(CompletableFuture<Long> switched) throws IOException {
    log.flush();
    try {
      return switched.join();
    } catch (CompletionException e) {
      throw (IOException) Objects.requireNonNull(e.getCause());
    }
  }
}

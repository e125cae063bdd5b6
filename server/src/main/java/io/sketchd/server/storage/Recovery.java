package io.sketchd.server.storage;

import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.SlotSweep;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.storage.file.BlockReader;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.server.storage.log.LogReader;
import io.sketchd.server.storage.log.Replayer;
import io.sketchd.server.storage.snapshot.SnapshotReader;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Map;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * Loads a data folder: the snapshot, then the logs from its instant on. Loading changes no file,
 * and {@link #tidy} afterwards clears away what a crash left.
 */
public final class Recovery {

  /** Hears what recovery finds. */
  public interface Observer {
    /** A file has been read. */
    void loaded(String summary);

    /** Something was left out, as is normal after a crash. */
    void warn(String message);

    /** A file is damaged. Throwing stops the recovery; returning salvages what is sound. */
    void damaged(DataFileException damage) throws DataFileException;
  }

  /** How far loading has come. */
  public record Progress(long startedAtMillis, long loadedBytes, long totalBytes) {}

  private final DataFolder folder;
  private final Keyspace keyspace;
  private final ValueTypes types;
  private final Replayer replayer;
  private final Observer observer;
  private final long startedAt;

  private volatile long loadedBytes;
  private volatile long totalBytes;
  private boolean salvaging;

  // With no snapshot, history starts from an empty keyspace at generation 0.
  private FileHeader snapshot = new FileHeader(FileHeader.Kind.SNAPSHOT, 0, 0, 0);
  private Map<String, String> notes = Map.of();
  private long snapshotBytes;
  private long snapshotChanges;
  private long logBytes;
  private long lastGeneration;
  private @Nullable Path lastLog;
  private long lastLogLength;
  private @Nullable Path headerlessLog;

  public Recovery(
      DataFolder folder,
      Keyspace keyspace,
      ValueTypes types,
      Replayer replayer,
      Observer observer,
      long now) {
    this.folder = folder;
    this.keyspace = keyspace;
    this.types = types;
    this.replayer = replayer;
    this.observer = observer;
    this.startedAt = now;
  }

  public Progress progress() {
    return new Progress(startedAt, loadedBytes, totalBytes);
  }

  /** Fills the keyspace, which must be empty. */
  public void load() throws IOException {
    NavigableMap<Long, Path> logs = folder.logs(false);
    boolean hasSnapshot = !Files.notExists(folder.snapshot());
    long total = hasSnapshot ? Files.size(folder.snapshot()) : 0;
    for (Path log : logs.values()) {
      total += Files.size(log);
    }
    totalBytes = total;
    keyspace.memory().setLoading(true);
    try {
      boolean instantIsKnown = !hasSnapshot || loadSnapshot();
      snapshotChanges = keyspace.changes();
      Path pending = folder.logs(true).get(snapshot.generation());
      if (pending != null) {
        logs.putIfAbsent(snapshot.generation(), pending);
      }
      if (!instantIsKnown && !logs.isEmpty()) {
        // Logs are retired as soon as a snapshot is finished, so the oldest is the best guess.
        snapshot = new FileHeader(FileHeader.Kind.SNAPSHOT, logs.firstKey(), 0, 0);
      }
      lastGeneration = snapshot.generation();
      replayLogs(logs.tailMap(snapshot.generation(), true), instantIsKnown);
    } finally {
      keyspace.memory().setLoading(false);
    }
  }

  /** Returns the snapshot's notes, which it has only if a member of a group wrote it. */
  public Map<String, String> notes() {
    return notes;
  }

  /** Cuts off a torn record, and removes unfinished and retired files. */
  void tidy(Disk disk) throws IOException {
    if (headerlessLog != null) {
      Files.delete(headerlessLog);
    }
    if (lastLog != null) {
      try (FileChannel log = FileChannel.open(lastLog, StandardOpenOption.WRITE)) {
        // The next log will state this one's length, so it must be on the disk first.
        disk.sync(lastLog, log.truncate(lastLogLength));
      }
      if (!lastLog.equals(folder.log(lastGeneration))) {
        disk.rename(lastLog, folder.log(lastGeneration));
      }
    }
    for (Path orphan : folder.logs(true).values()) {
      Files.delete(orphan);
    }
    Files.deleteIfExists(folder.unfinishedSnapshot());
    if (lastLog == null) {
      setOlderLogsAside(disk);
    }
    folder.retireLogsBefore(snapshot.generation());
  }

  /** Returns the generation of the newest file that was loaded. */
  long lastGeneration() {
    return lastGeneration;
  }

  /** Returns the header for a log that goes on from what was loaded. */
  FileHeader nextLog(long newInstant) {
    return lastLog == null
        ? new FileHeader(FileHeader.Kind.LOG, snapshot.generation(), snapshot.instant(), 0)
        : new FileHeader(FileHeader.Kind.LOG, lastGeneration + 1, newInstant, lastLogLength);
  }

  long snapshotBytes() {
    return snapshotBytes;
  }

  long extraWorkNanos() {
    return replayer.extraWorkNanos();
  }

  long logBytes() {
    return logBytes;
  }

  /** Returns how many of the keyspace's changes came from the snapshot. */
  long snapshotChanges() {
    return snapshotChanges;
  }

  /** With no log to tie the snapshot to this folder, it may be a backup put among others' logs. */
  private void setOlderLogsAside(Disk disk) throws IOException {
    for (Path log : folder.logs(false).headMap(snapshot.generation()).values()) {
      if (LogReader.mayHoldWrites(log)) {
        Path aside = Path.of(log + "." + startedAt + ".unused");
        disk.rename(log, aside);
        observer.warn(log + " is older than the snapshot, and is not used; it is kept as " + aside);
      }
    }
  }

  /** Loads the snapshot, and tells whether its header could be read. */
  private boolean loadSnapshot() throws IOException {
    try (BlockReader file = new BlockReader(folder.snapshot())) {
      boolean headerIsSound = true;
      try {
        snapshot = file.readHeader(FileHeader.Kind.SNAPSHOT);
      } catch (DataFileException e) {
        report(e);
        headerIsSound = false;
      }
      SnapshotReader reader = new SnapshotReader(file, keyspace, types, startedAt);
      for (boolean more = true; more; loadedBytes = file.groupOffset()) {
        try {
          more = reader.loadGroup();
        } catch (DataFileException e) {
          report(e);
          file.skipDamage();
        }
      }
      snapshotBytes = file.size();
      notes = reader.notes();
      dropOtherShardsKeys();
      observer.loaded("%s: %d keys, %d bytes".formatted(file.path(), reader.keys(), file.size()));
      return headerIsSound;
    }
  }

  /** A shard's snapshot may have keys, or parts of them, that were on their way in or out. */
  private void dropOtherShardsKeys() throws IOException {
    ShardState shard = folder.isMember() ? null : ShardState.ofNotes(notes);
    long dropped = shard == null ? 0 : SlotSweep.keepOnly(shard.claim().slots(), keyspace);
    if (dropped > 0) {
      observer.warn(
          dropped + " keys of the snapshot are left out, as their slots were another shard's");
    }
  }

  private void replayLogs(NavigableMap<Long, Path> logs, boolean instantIsKnown)
      throws IOException {
    for (Map.Entry<Long, Path> log : logs.entrySet()) {
      try (BlockReader file = new BlockReader(log.getValue())) {
        try {
          checkPlace(file, log.getKey(), instantIsKnown);
          replayLog(file, log.getKey());
        } catch (DataFileException e) {
          if (e instanceof DataFileException.Torn && log.getKey().equals(logs.lastKey())) {
            noteTornEnd(file);
            return;
          }
          // Later writes may depend on the lost ones, so salvage keeps only what came before.
          report(e);
          observer.warn("the log is not used from there on");
          return;
        }
      }
    }
  }

  private void checkPlace(BlockReader file, long generation, boolean instantIsKnown)
      throws IOException {
    FileHeader header = file.readHeader(FileHeader.Kind.LOG);
    FileHeader expected = nextLog(header.instant());
    if (generation != expected.generation()) {
      String before = lastLog == null ? "a snapshot, or the log " : "the log ";
      Path missing = folder.log(expected.generation()).getFileName();
      throw new DataFileException(
          file.path(), 0, before + missing + ", is missing before this log");
    }
    if (header.generation() != generation
        || (instantIsKnown && header.instant() != expected.instant())) {
      throw new DataFileException(file.path(), 0, "this log does not belong to the snapshot");
    }
    if (lastLog != null && header.previousLength() != lastLogLength) {
      throw new DataFileException(
          lastLog, lastLogLength, "damaged: its length should be " + header.previousLength());
    }
  }

  private void replayLog(BlockReader file, long generation) throws IOException {
    lastLog = file.path();
    lastGeneration = generation;
    LogReader reader = new LogReader(file, replayer, keyspace.databases(), salvaging);
    try {
      while (reader.replayGroup()) {
        loadedBytes = snapshotBytes + logBytes + file.groupOffset();
      }
    } finally {
      lastLogLength = file.groupOffset();
      logBytes += lastLogLength;
      String skipped = reader.skipped() == 0 ? "" : ", " + reader.skipped() + " more for lost keys";
      observer.loaded(
          "%s: %d writes%s, %d bytes".formatted(lastLog, reader.writes(), skipped, lastLogLength));
      if (salvaging && reader.writes() > 0) {
        observer.warn("a lost key that this log writes to may be back, with only those writes");
      }
    }
  }

  private void noteTornEnd(BlockReader file) {
    if (!file.path().equals(lastLog)) {
      headerlessLog = file.path();
    }
    observer.warn(
        "%s: a torn last record, of %d bytes at offset %d, is cut off"
            .formatted(file.path(), file.size() - file.groupOffset(), file.groupOffset()));
  }

  private void report(DataFileException damage) throws DataFileException {
    if (damage instanceof DataFileException.Unsupported) {
      throw damage;
    }
    observer.damaged(damage);
    salvaging = true;
  }
}

package io.sketchd.server.storage.log;

import io.sketchd.server.keyspace.NoSuchDatabaseException;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.storage.file.BlockReader;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.sketches.internal.math.Semantics;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;

/** Decodes a log's records and replays them, a group at a time. */
public final class LogReader {
  private final BlockReader file;
  private final Replayer replayer;
  private final int databases;
  private final boolean skipsFailures;
  private final LogRecord record = new LogRecord();
  private long writes;
  private long skipped;

  /**
   * Creates a reader.
   *
   * @param skipsFailures true if data has been lost to damage, so that a write may find no key
   */
  public LogReader(BlockReader file, Replayer replayer, int databases, boolean skipsFailures) {
    this.file = file;
    this.replayer = replayer;
    this.databases = databases;
    this.skipsFailures = skipsFailures;
    // A log of format version 1 names none.
    replayer.useSemantics(Semantics.V1, 0);
  }

  /** Tells whether a log is anything but what a server leaves that was never written to. */
  public static boolean mayHoldWrites(Path log) throws IOException {
    try (BlockReader file = new BlockReader(log)) {
      file.readHeader(FileHeader.Kind.LOG);
      LogRecord record = new LogRecord();
      while (file.nextGroup()) {
        for (ByteBuffer group = ByteBuffer.wrap(file.readGroup()); group.hasRemaining(); ) {
          record.read(group);
          if (record.isWrite()) {
            return true;
          }
        }
      }
      return false;
    } catch (DataFileException | LogRecord.MalformedException damage) {
      return true;
    }
  }

  public long writes() {
    return writes;
  }

  public long skipped() {
    return skipped;
  }

  /** Replays the next group, and tells whether there was one. */
  public boolean replayGroup() throws IOException {
    if (!file.nextGroup()) {
      return false;
    }
    try {
      for (ByteBuffer group = ByteBuffer.wrap(file.readGroup()); group.hasRemaining(); ) {
        record.read(group);
        replayRecord();
      }
      return true;
    } catch (LogRecord.MalformedException e) {
      throw file.damage(String.valueOf(e.getMessage()));
    } catch (MemoryFullException e) {
      throw file.heapTooSmall(null);
    } catch (OutOfMemoryError e) {
      throw file.heapTooSmall(e);
    } catch (NoSuchDatabaseException e) {
      throw file.tooFewDatabases(e.number());
    } finally {
      replayer.pause();
    }
  }

  private void replayRecord() throws IOException {
    if (record.flags == LogRecord.IS_SETTINGS) {
      check(replayer.useSettings(record.settings()));
    } else if (record.flags == LogRecord.IS_SEMANTICS) {
      Semantics semantics = Semantics.ofVersion(record.semantics);
      if (semantics == null) {
        throw file.unsupported(
            "its writes have the semantics of version %d, from a newer sketchd"
                .formatted(record.semantics));
      }
      replayer.useSemantics(semantics, record.clock);
    } else {
      replayWrite();
    }
  }

  private void replayWrite() throws IOException {
    if (record.database >= databases) {
      throw file.tooFewDatabases(record.database);
    }
    String error = replayer.write(record.database, record.clock, record.seed, record.words);
    if (error != null && skipsFailures) {
      skipped++;
    } else {
      check(error);
      writes++;
    }
  }

  private void check(@Nullable String error) throws DataFileException {
    if (error != null) {
      String printable = error.replaceAll("[^ -~]", "?");
      throw file.unsupported(
          "a write cannot be replayed (" + printable + "); it may be from a newer sketchd");
    }
  }
}

package io.sketchd.server.persistence;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.MemoryFullException;
import java.io.IOException;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Decodes a log's records and replays them, a group at a time. */
final class LogReader {
  private static final int COMMAND_FIELDS =
      LogWriter.HAS_DATABASE | LogWriter.HAS_CLOCK | LogWriter.HAS_SEED;

  private final BlockReader file;
  private final Replayer replayer;
  private final int databases;
  private final boolean skipsFailures;
  private final Request request = new Request();
  private int database;
  private long clock;
  private long writes;
  private long skipped;

  /**
   * Creates a reader.
   *
   * @param skipsFailures true if data has been lost to damage, so that a write may find no key
   */
  LogReader(BlockReader file, Replayer replayer, int databases, boolean skipsFailures) {
    this.file = file;
    this.replayer = replayer;
    this.databases = databases;
    this.skipsFailures = skipsFailures;
  }

  /** Tells whether a log is anything but what a server leaves that was never written to. */
  static boolean mayHoldWrites(Path log) throws IOException {
    try (BlockReader file = new BlockReader(log)) {
      file.readHeader(FileHeader.Kind.LOG);
      // Refusing every write stops the reading at the first one.
      LogReader reader = new LogReader(file, new NoWrites(), 1, false);
      while (reader.replayGroup()) {}
      return false;
    } catch (DataFileException damage) {
      return true;
    }
  }

  long writes() {
    return writes;
  }

  long skipped() {
    return skipped;
  }

  /** Replays the next group, and tells whether there was one. */
  boolean replayGroup() throws IOException {
    if (!file.nextGroup()) {
      return false;
    }
    try {
      byte[] records = file.readGroup();
      ByteBuffer group = ByteBuffer.wrap(records);
      while (group.hasRemaining()) {
        request.reset(records);
        replayRecord(group);
      }
      return true;
    } catch (BufferUnderflowException e) {
      throw file.damage("a record is incomplete");
    } catch (MemoryFullException | OutOfMemoryError e) {
      throw unsupported(Recovery.HEAP_TOO_SMALL);
    } finally {
      replayer.pause();
    }
  }

  private void replayRecord(ByteBuffer group) throws IOException {
    int fields = group.get();
    if (fields == LogWriter.IS_DEFAULTS) {
      readArguments(group);
      check(replayer.defaults(argumentsAsSettings()));
      return;
    }
    if ((fields & ~COMMAND_FIELDS) != 0) {
      throw file.damage("a record is of an unknown kind");
    }
    database = (fields & LogWriter.HAS_DATABASE) != 0 ? readVarint(group) : database;
    clock = (fields & LogWriter.HAS_CLOCK) != 0 ? group.getLong() : clock;
    long seed = (fields & LogWriter.HAS_SEED) != 0 ? group.getLong() : 0;
    readArguments(group);
    if (database >= databases) {
      throw unsupported(Recovery.tooFewDatabases(database));
    }
    String error = replayer.command(database, clock, seed, request);
    if (error != null && skipsFailures) {
      skipped++;
    } else {
      check(error);
      writes++;
    }
  }

  private void readArguments(ByteBuffer group) throws IOException {

    for (int missing = readVarint(group); missing > 0; missing--) {
      int length = readVarint(group);
      if (length > group.remaining()) {
        throw new BufferUnderflowException();
      }
      request.add(group.position(), length);
      group.position(group.position() + length);
    }
  }

  private Map<String, String> argumentsAsSettings() {
    Map<String, String> settings = new HashMap<>();
    for (int i = 0; i + 1 < request.count(); i += 2) {
      settings.put(new String(request.bytes(i), UTF_8), new String(request.bytes(i + 1), UTF_8));
    }
    return settings;
  }

  private int readVarint(ByteBuffer group) throws IOException {
    long value = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += 7) {
      byte next = group.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0 && value <= Integer.MAX_VALUE) {
        return (int) value;
      }
    }
    throw file.damage("a length is invalid");
  }

  private void check(@Nullable String error) throws DataFileException {
    if (error != null) {
      String printable = error.replaceAll("[^ -~]", "?");
      throw unsupported(
          "a write cannot be replayed (" + printable + "); it may be from a newer sketchd");
    }
  }

  private DataFileException unsupported(String cause) {
    return new DataFileException.Unsupported(file.path(), file.groupOffset(), cause);
  }

  private static final class NoWrites implements Replayer {
    @Override
    public String command(int database, long clock, long seed, Request request) {
      return "it is a write";
    }

    @Override
    public @Nullable String defaults(Map<String, String> settings) {
      return null;
    }

    @Override
    public void pause() {}
  }
}

package io.sketchd.server.persistence;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.Journal;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/**
 * Encodes one thread's log records. What it gathers between two commits reaches the log as a unit,
 * which recovery applies whole or not at all.
 */
public final class LogWriter implements Journal {
  // A record's first byte says which fields come before its arguments.
  static final int HAS_DATABASE = 1;
  static final int HAS_CLOCK = 2;
  static final int HAS_SEED = 4;
  static final int IS_DEFAULTS = 8;

  private static final int CAPACITY = 128 * 1024;
  private static final int MAX_FIELDS = 1 + 5 + 8 + 8 + 5;
  private static final int MAX_VARINT = 5;
  private static final int UNKNOWN = -1;
  private static final byte[] DEL = "DEL".getBytes(UTF_8);

  private final AppendLog log;
  private final byte[] buffer = new byte[CAPACITY];
  private int used;
  private boolean inPieces;
  private int database = UNKNOWN;
  private long clock;

  public LogWriter(AppendLog log) {
    this.log = log;
  }

  /**
   * Records a write that took effect. Its shards must still be locked.
   *
   * @param seed the random seed it drew, or 0
   */
  public void command(int database, long clock, long seed, Request request) {
    if (!log.isEnabled()) {
      return;
    }
    makeRoom(MAX_FIELDS);
    int fields =
        (database != this.database ? HAS_DATABASE : 0)
            | (clock != this.clock || this.database == UNKNOWN ? HAS_CLOCK : 0)
            | (seed != 0 ? HAS_SEED : 0);
    buffer[used++] = (byte) fields;
    if ((fields & HAS_DATABASE) != 0) {
      putVarint(database);
    }
    if ((fields & HAS_CLOCK) != 0) {
      putLong(clock);
    }
    if (seed != 0) {
      putLong(seed);
    }
    this.database = database;
    this.clock = clock;
    putArguments(request);
  }

  /** Records the settings that later writes depend on. All shards must be locked. */
  public void defaults(Map<String, String> settings) {
    if (!log.isEnabled()) {
      return;
    }
    List<byte[]> words = new ArrayList<>();
    settings.forEach(
        (name, value) -> {
          words.add(name.getBytes(UTF_8));
          words.add(value.getBytes(UTF_8));
        });
    makeRoom(MAX_FIELDS);
    buffer[used++] = IS_DEFAULTS;
    putArguments(Request.of(words));
  }

  @Override
  public void keyDropped(int database, byte[] key) {
    if (log.isEnabled()) {
      command(database, clock, 0, Request.of(List.of(DEL, key)));
    }
  }

  /** Commits if enough has gathered. It must not be called inside a transaction. */
  public void commitIfLarge() {
    if (inPieces || used > CAPACITY / 2) {
      commit();
    }
  }

  @Override
  public void commit() {
    if (inPieces) {
      log.appendPiece(buffer, used, true);
    } else if (used > 0) {
      log.append(buffer, used);
    }
    used = 0;
    inPieces = false;
    database = UNKNOWN;
  }

  private void putArguments(Request request) {
    putVarint(request.count());
    for (int i = 0; i < request.count(); i++) {
      int offset = request.offset(i);
      int length = request.length(i);
      makeRoom(MAX_VARINT);
      putVarint(length);
      while (length > CAPACITY - used) {
        int step = CAPACITY - used;
        System.arraycopy(request.data(), offset, buffer, used, step);
        used = CAPACITY;
        offset += step;
        length -= step;
        makeRoom(1);
      }
      System.arraycopy(request.data(), offset, buffer, used, length);
      used += length;
    }
  }

  private void putVarint(int value) {
    for (; value >= 0x80; value >>>= 7) {
      buffer[used++] = (byte) (value | 0x80);
    }
    buffer[used++] = (byte) value;
  }

  private void putLong(long value) {
    for (int shift = Long.SIZE - 8; shift >= 0; shift -= 8) {
      buffer[used++] = (byte) (value >>> shift);
    }
  }

  private void makeRoom(int bytes) {
    if (used > CAPACITY - bytes) {
      log.appendPiece(buffer, used, false);
      used = 0;
      inPieces = true;
    }
  }
}

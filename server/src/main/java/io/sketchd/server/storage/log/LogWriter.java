package io.sketchd.server.storage.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.sketches.internal.math.Semantics;
import java.util.List;
import java.util.Map;

/**
 * Encodes one thread's log records. What it gathers between two commits reaches the log as one
 * group.
 */
public final class LogWriter implements Journal {
  /** Whether the requests that a thread logs stay as they are afterwards. */
  public enum Requests {
    /** They are views of a buffer that is filled again, so the log takes a copy. */
    REUSED(RecordGroup.CAPACITY / 4),
    /** They never change, so the log keeps all but small ones by reference. */
    LASTING(1024),

    /** They come from a log, and are not logged again. */
    REPLAYED(0);

    private final int mostBytesEncoded;

    Requests(int mostBytesEncoded) {
      this.mostBytesEncoded = mostBytesEncoded;
    }
  }

  private static final int MAX_FIELDS = 1 + 2 * RecordGroup.MAX_VARINT + 2 * Long.BYTES;
  private static final int UNKNOWN = -1;
  private static final byte[] DEL = "DEL".getBytes(UTF_8);

  private final WriteLog log;
  private final Requests requests;
  private final RecordGroup group = new RecordGroup();
  private int database = UNKNOWN;
  private long clock;
  private long lastPosition;

  public LogWriter(WriteLog log, Requests requests) {
    this.log = log;
    this.requests = requests;
  }

  /**
   * Records a write that took effect. Its keys must still be held.
   *
   * @param seed the random seed it drew, or 0
   * @param extraWork its estimated nanoseconds, beyond those that its size accounts for
   */
  public void write(int database, long clock, long seed, Request request, long extraWork) {
    if (requests == Requests.REPLAYED || !log.isEnabled()) {
      return;
    }
    boolean encodesWords = makeRoomFor(request);
    boolean isShort = log.takesShortRecords() && encodesWords && group.hasHeadOf(request);
    int flags =
        (database != this.database ? LogRecord.HAS_DATABASE : 0)
            | (clock != this.clock || this.database == UNKNOWN ? LogRecord.HAS_CLOCK : 0)
            | (seed != 0 ? LogRecord.HAS_SEED : 0)
            | (isShort ? LogRecord.SHARES_HEAD : 0);
    group.putByte(flags);
    if ((flags & LogRecord.HAS_DATABASE) != 0) {
      group.putVarint(database);
    }
    if ((flags & LogRecord.HAS_CLOCK) != 0) {
      group.putLong(clock);
    }
    if (seed != 0) {
      group.putLong(seed);
    }
    this.database = database;
    this.clock = clock;
    group.extraWork += extraWork;
    if (isShort) {
      group.putWordsAfterHead(request);
    } else {
      putWords(request, encodesWords);
    }
  }

  /** Records the settings that later writes depend on. No change of them may be running. */
  public void settings(Map<String, String> settings) {
    if (!log.isEnabled()) {
      return;
    }
    Request request = LogRecord.wordsOf(settings);
    boolean encodesWords = makeRoomFor(request);
    group.putByte(LogRecord.IS_SETTINGS);
    putWords(request, encodesWords);
  }

  /** Records what later writes mean, and a time that none of them is before. It starts a group. */
  public void semantics(Semantics semantics, long now) {
    group.putByte(LogRecord.IS_SEMANTICS);
    group.putLong(now);
    group.putVarint(semantics.version());
  }

  /** Notes that the records since the last commit include a transaction's. */
  public void noteTransaction() {
    group.holdsTransaction = true;
  }

  /** Returns the position of the last group that this writer appended. */
  public long lastPosition() {
    return lastPosition;
  }

  @Override
  public boolean takesDrops() {
    return log.standing().takesWrites();
  }

  @Override
  public void keyDropped(int database, long now, byte[] key) {
    if (log.isEnabled()) {
      write(database, now, 0, Request.of(List.of(DEL, key)), 0);
    }
  }

  /** Returns a place that {@link #takeBackTo} can return to, until the next commit. */
  public long mark() {
    return group.size();
  }

  public void takeBackTo(long mark) {
    group.truncate(mark);
    database = UNKNOWN;
  }

  /** Tells whether enough has gathered that a commit is due, after the running transaction. */
  public boolean isLarge() {
    return group.size() > RecordGroup.CAPACITY / 2;
  }

  @Override
  public long commit() {
    long position = group.size() == 0 ? NOTHING : log.append(group);
    lastPosition = Math.max(lastPosition, position);
    group.clear();
    database = UNKNOWN;
    return position;
  }

  /** Makes room for a record, and tells whether that includes its words. */
  private boolean makeRoomFor(Request words) {
    long bytes = words.totalLength() + (long) RecordGroup.MAX_VARINT * words.count();
    boolean encodesWords = bytes <= requests.mostBytesEncoded;
    if (group.tailLength + MAX_FIELDS + (encodesWords ? bytes : 0) > RecordGroup.CAPACITY) {
      group.endPart(null);
    }
    return encodesWords;
  }

  private void putWords(Request words, boolean encodes) {
    if (encodes) {
      group.putWords(words);
    } else {
      group.endPart(requests == Requests.LASTING ? words : words.copy());
    }
  }
}

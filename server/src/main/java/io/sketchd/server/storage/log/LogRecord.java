package io.sketchd.server.storage.log;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.protocol.Request;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;

/** One record at a time, as it is decoded. A field that a record leaves out keeps its value. */
public final class LogRecord {
  // A record's first byte says which fields come before its words, or else what else it is.
  static final int HAS_DATABASE = 1;
  static final int HAS_CLOCK = 2;
  static final int HAS_SEED = 4;
  static final int IS_SETTINGS = 8;
  static final int IS_SEMANTICS = 16;
  static final int SHARES_HEAD = 32;

  /** A record's head is its first words: as a rule, its command and its key. */
  static final int HEAD_WORDS = 2;

  private static final int WRITE_FIELDS = HAS_DATABASE | HAS_CLOCK | HAS_SEED | SHARES_HEAD;

  /** The bytes are no record. */
  public static final class MalformedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    MalformedException(String cause) {
      super(cause);
    }
  }

  final Request words = new Request();
  int flags;
  int database;
  long clock;
  long seed;
  int semantics;

  public Request words() {
    return words;
  }

  public int database() {
    return database;
  }

  public long clock() {
    return clock;
  }

  public long seed() {
    return seed;
  }

  /** Returns the names and values in a record of settings. */
  public Map<String, String> settings() {
    if (flags != IS_SETTINGS) {
      throw new MalformedException("a record is out of place");
    }
    return settingsIn(words);
  }

  /** Returns the words of a record of these settings. */
  public static Request wordsOf(Map<String, String> settings) {
    List<byte[]> words = new ArrayList<>();
    settings.forEach(
        (name, value) -> {
          words.add(name.getBytes(UTF_8));
          words.add(value.getBytes(UTF_8));
        });
    return Request.of(words);
  }

  public static Map<String, String> settingsIn(Request words) {
    Map<String, String> settings = new HashMap<>();
    for (int i = 0; i + 1 < words.count(); i += 2) {
      settings.put(new String(words.bytes(i), UTF_8), new String(words.bytes(i + 1), UTF_8));
    }
    return settings;
  }

  public boolean isWrite() {
    return (flags & ~WRITE_FIELDS) == 0;
  }

  /** Tells whether its first two words are those of the record before. */
  public boolean sharesHead() {
    return (flags & SHARES_HEAD) != 0;
  }

  /** Decodes the next record of a buffer that wraps a whole array. */
  public void read(ByteBuffer records) {
    try {
      readFields(records);
      if (flags != IS_SEMANTICS) {
        readWords(records);
      }
    } catch (BufferUnderflowException e) {
      throw new MalformedException("a record is incomplete");
    }
  }

  /** Decodes what comes before a record's words. */
  void readFields(ByteBuffer records) {
    flags = records.get();
    if (isWrite()) {
      database = (flags & HAS_DATABASE) != 0 ? readVarint(records) : database;
      clock = (flags & HAS_CLOCK) != 0 ? records.getLong() : clock;
      seed = (flags & HAS_SEED) != 0 ? records.getLong() : 0;
    } else if (flags == IS_SEMANTICS) {
      clock = records.getLong();
      semantics = readVarint(records);
    } else if (flags != IS_SETTINGS) {
      throw new MalformedException("a record is of an unknown kind");
    }
  }

  @SuppressWarnings("ByteBufferBackingArray")
  void readWords(ByteBuffer records) {
    if (sharesHead()) {
      keepHead(records.array());
    } else {
      words.reset(records.array());
    }
    for (int missing = readVarint(records); missing > 0; missing--) {
      int length = readVarint(records);
      if (length > records.remaining()) {
        throw new BufferUnderflowException();
      }
      words.add(records.position(), length);
      records.position(records.position() + length);
    }
  }

  /** Gives each write of a part that this process encoded. */
  static void forEachWrite(RecordGroup.Part part, Consumer<Request> action) {
    LogRecord record = new LogRecord();
    for (ByteBuffer records = ByteBuffer.wrap(part.encoded()); records.hasRemaining(); ) {
      record.readFields(records);
      Request words = part.words();
      if (record.flags != IS_SEMANTICS && (words == null || records.hasRemaining())) {
        record.readWords(records);
        words = record.words;
      }
      if (record.isWrite() && words != null) {
        action.accept(words);
      }
    }
  }

  private void keepHead(byte[] array) {
    if (words.count() < HEAD_WORDS || words.data() != array) {
      throw new MalformedException("a record continues no other");
    }
    int nameAt = words.offset(0);
    int nameLength = words.length(0);
    int keyAt = words.offset(1);
    int keyLength = words.length(1);
    words.reset(array);
    words.add(nameAt, nameLength);
    words.add(keyAt, keyLength);
  }

  private static int readVarint(ByteBuffer records) {
    long value = 0;
    for (int shift = 0; shift < Integer.SIZE; shift += 7) {
      byte next = records.get();
      value |= (next & 0x7fL) << shift;
      if (next >= 0 && value <= Integer.MAX_VALUE) {
        return (int) value;
      }
    }
    throw new MalformedException("a length is invalid");
  }
}

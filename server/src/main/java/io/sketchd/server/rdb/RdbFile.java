package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** An RDB file: a header, records that are keys or are about them, an end mark and a checksum. */
public final class RdbFile {
  static final int NEWEST_VERSION = 14;

  /** Valkey 9 has numbers of its own. Earlier ones write Redis's version 11. */
  static final int VALKEY_VERSION = 80;

  private static final int OLDEST_VERSION = 9;
  private static final int HEADER_BYTES = 9;
  private static final Pattern HEADER = Pattern.compile("(REDIS|VALKEY)([0-9]{3,4})");

  // A record's first byte. One below FIRST_OPCODE is the type of a key.
  private static final int FIRST_OPCODE = 0xf0;
  private static final int SLOT_SIZES = 0xf4;
  private static final int FUNCTION_LIBRARY = 0xf5;
  private static final int MODULE_DATA = 0xf7;
  private static final int IDLE_TIME = 0xf8;
  private static final int FREQUENCY = 0xf9;
  private static final int PROPERTY = 0xfa;
  private static final int TABLE_SIZES = 0xfb;
  private static final int EXPIRY_MILLIS = 0xfc;
  private static final int EXPIRY_SECONDS = 0xfd;
  private static final int DATABASE = 0xfe;
  private static final int END = 0xff;

  /** Is shown the keys in turn. */
  public interface Visitor {
    /** Takes a key, and either reads the whole of its value or leaves {@code value} where it is. */
    void key(RdbKey key, RdbInput value) throws IOException;

    /** A library of Redis functions has been passed over. */
    default void functionLibrary() {}
  }

  private final FileChannel channel;
  private final long size;
  private final boolean fromValkey;
  private final int version;

  /** Reads the header. The channel stays the caller's to close. */
  public RdbFile(FileChannel channel) throws IOException {
    this.channel = channel;
    size = channel.size();
    byte[] start = new byte[(int) Math.min(size, HEADER_BYTES)];
    new RdbInput(channel, size).readFully(start, 0, start.length);
    Matcher header = HEADER.matcher(new String(start, ISO_8859_1));
    check(start.length == HEADER_BYTES && header.matches(), "it is not an RDB file");
    fromValkey = header.group(1).equals("VALKEY");
    version = Integer.parseInt(header.group(2));
    check(
        fromValkey
            ? version == VALKEY_VERSION
            : version >= OLDEST_VERSION && version <= NEWEST_VERSION,
        "it has RDB version %d, and this release reads %d to %d, and Valkey's %d"
            .formatted(version, OLDEST_VERSION, NEWEST_VERSION, VALKEY_VERSION));
    check(size > HEADER_BYTES + Long.BYTES, "it is cut short");
  }

  public int version() {
    return version;
  }

  public long size() {
    return size;
  }

  /** Verifies the checksum, and tells whether there is one: {@code rdbchecksum no} leaves zero. */
  public boolean verifyChecksum() throws IOException {
    RdbInput in = new RdbInput(channel, size);
    in.seek(size - Long.BYTES);
    long stored = in.littleEndian(Long.BYTES);
    if (stored == 0) {
      return false;
    }
    in.seek(0);
    byte[] piece = new byte[1 << 14];
    long crc = 0;
    while (in.remaining() > Long.BYTES) {
      int length = (int) Math.min(piece.length, in.remaining() - Long.BYTES);
      in.readFully(piece, 0, length);
      crc = Crc64.update(crc, piece, 0, length);
    }
    check(crc == stored, "its checksum does not match, so it is damaged or cut short");
    return true;
  }

  /** Walks the file from its start. An {@link RdbException} says where it was met. */
  public void visit(Visitor visitor) throws IOException {
    RdbInput in = new RdbInput(channel, size - Long.BYTES);
    in.seek(HEADER_BYTES);
    Walk walk = new Walk(in, visitor);
    for (boolean more = true; more; ) {
      long offset = in.position();
      try {
        more = walk.readRecord();
      } catch (RdbException e) {
        throw new RdbException("at offset " + offset + ": " + e.getMessage());
      }
    }
  }

  private final class Walk {
    private final RdbInput in;
    private final Visitor visitor;
    private final Skipper skipper;
    private final long longestKey = Runtime.getRuntime().maxMemory() / 8;
    private int database;
    private long expiresAt = RdbKey.NEVER;

    Walk(RdbInput in, Visitor visitor) {
      this.in = in;
      this.visitor = visitor;
      skipper = new Skipper(in);
    }

    /** Reads a record, and tells whether more follow. */
    boolean readRecord() throws IOException {
      int code = in.unsignedByte();
      switch (code) {
        case END -> check(in.remaining() == 0, "more data follows the end mark");
        case DATABASE -> {
          long number = in.number();
          check(number >= 0 && number <= Integer.MAX_VALUE, "a database's number is invalid");
          database = (int) number;
        }
        case EXPIRY_MILLIS -> expiresAt = Math.max(0, in.littleEndian(Long.BYTES));
        case EXPIRY_SECONDS -> expiresAt = 1000 * in.littleEndian(Integer.BYTES);
        case FREQUENCY -> in.skip(1);
        case IDLE_TIME -> skipper.numbers(1);
        case TABLE_SIZES -> skipper.numbers(2);
        case SLOT_SIZES -> skipper.numbers(3);
        case PROPERTY -> {
          skipper.string();
          skipper.string();
        }
        case MODULE_DATA -> {
          in.number(); // The module's id.
          skipper.skip(Layout.MODULE);
        }
        case FUNCTION_LIBRARY -> {
          skipper.string();
          visitor.functionLibrary();
        }
        default -> readKey(code);
      }
      return code != END;
    }

    private void readKey(int code) throws IOException {
      if (code >= FIRST_OPCODE) {
        throw new RdbException("a record is of the unknown kind " + code);
      }
      RdbString text = in.string();
      check(text.length() <= longestKey, "a key is too long for the heap");
      byte[] name = text.toArray(MemoryBudget.UNLIMITED);
      RdbKey key = new RdbKey(database, name, expiresAt, RdbType.read(code, fromValkey, in));
      expiresAt = RdbKey.NEVER;
      long start = in.position();
      try {
        visitor.key(key, in);
        if (in.position() == start) {
          skipper.skip(key.type().layout());
        }
      } catch (RdbException e) {
        throw new RdbException(key.describe() + ": " + e.getMessage());
      }
    }
  }
}

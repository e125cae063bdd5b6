package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import org.jspecify.annotations.Nullable;

/** The entries of a listpack, or of a ziplist, which Redis used before version 7. */
final class PackedList {
  /*
   * Both start with their length in bytes, have their number of entries in the header, and end with
   * 0xff. So that it can be walked backwards, a ziplist has each entry's length before the next
   * entry, and a listpack after the entry itself. An entry's first byte says what it is.
   */

  private static final String DAMAGED = "a packed list is damaged";
  private static final int END = 0xff;
  private static final int TOO_MANY_TO_COUNT = 0xffff;
  private static final int LONG_PREVIOUS_LENGTH = 0xfe;
  private static final int MAX_BACK_LENGTH = 5;

  private final RdbInput in;
  private final boolean ziplist;
  private final MemoryBudget entryBudget;
  private final int declaredEntries;
  private int entries;

  PackedList(byte[] bytes, boolean ziplist, MemoryBudget entryBudget) throws IOException {
    this.in = new RdbInput(bytes, 0, bytes.length);
    this.ziplist = ziplist;
    this.entryBudget = entryBudget;
    check(in.littleEndian(Integer.BYTES) == bytes.length, DAMAGED);
    in.skip(ziplist ? Integer.BYTES : 0);
    declaredEntries = (int) in.littleEndian(Short.BYTES) & 0xffff;
  }

  /** Returns the next entry, an integer as its digits; or null after the last. */
  byte @Nullable [] next() throws IOException {
    int first = in.unsignedByte();
    if (first == END) {
      check(in.remaining() == 0, DAMAGED);
      check(entries == declaredEntries || declaredEntries == TOO_MANY_TO_COUNT, DAMAGED);
      return null;
    }
    entries++;
    if (ziplist) {
      in.skip(first == LONG_PREVIOUS_LENGTH ? Integer.BYTES : 0);
      return ziplistEntry(in.unsignedByte());
    }
    long start = in.position() - 1;
    byte[] entry = listpackEntry(first);
    skipBackLength(in.position() - start);
    return entry;
  }

  private byte[] listpackEntry(int first) throws IOException {
    if (first < 0x80) {
      return digits(first);
    } else if (first < 0xc0) {
      return text(first & 0x3f);
    } else if (first < 0xe0) {
      int thirteenBits = ((first & 0x1f) << Byte.SIZE) | in.unsignedByte();
      return digits(thirteenBits < 1 << 12 ? thirteenBits : thirteenBits - (1 << 13));
    } else if (first < 0xf0) {
      return text(((first & 0x0f) << Byte.SIZE) | in.unsignedByte());
    }
    return switch (first) {
      case 0xf0 -> text(in.littleEndian(4));
      case 0xf1 -> digits(in.littleEndian(2));
      case 0xf2 -> digits(in.littleEndian(3));
      case 0xf3 -> digits(in.littleEndian(4));
      case 0xf4 -> digits(in.littleEndian(8));
      default -> throw new RdbException(DAMAGED);
    };
  }

  private byte[] ziplistEntry(int first) throws IOException {
    if (first < 0x40) {
      return text(first);
    } else if (first < 0x80) {
      return text(((first & 0x3f) << Byte.SIZE) | in.unsignedByte());
    } else if (first >= 0xf1 && first <= 0xfd) {
      return digits(first - 0xf1);
    }
    return switch (first) {
      case 0x80 -> text(in.bigEndian(4));
      case 0xfe -> digits(in.littleEndian(1));
      case 0xc0 -> digits(in.littleEndian(2));
      case 0xf0 -> digits(in.littleEndian(3));
      case 0xd0 -> digits(in.littleEndian(4));
      case 0xe0 -> digits(in.littleEndian(8));
      default -> throw new RdbException(DAMAGED);
    };
  }

  /** The length has seven bits a byte, high bits first. Some releases pad a few with a zero. */
  private void skipBackLength(long length) throws IOException {
    long stored = 0;
    for (int bytes = 0; stored < length && bytes < MAX_BACK_LENGTH; bytes++) {
      stored = (stored << 7) | (in.unsignedByte() & 0x7f);
    }
    check(stored == length, DAMAGED);
  }

  private byte[] text(long length) throws IOException {
    return in.plainString(length).toArray(entryBudget);
  }

  private static byte[] digits(long value) {
    return Long.toString(value).getBytes(US_ASCII);
  }
}

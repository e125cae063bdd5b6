package io.sketchd.sketches.ordered;

import io.sketchd.sketches.internal.memory.Footprint;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/**
 * A sorted run of members with their scores, packed into one {@code byte[]}. A method that returns
 * a block may have moved it to another array.
 */
final class PackedMembers {
  /*
   *   u16 count, u32 member bytes | row 0, row 1, ... ->   free   <- ..., member 1, member 0
   *
   * A row is f64 score, u32 hash of the member, u16 bytes of all earlier members. Rows have one
   * width, so that scores can be bisected and hashes scanned. No row holds the last member's end,
   * so a member that is alone in its block may have any length.
   *
   * A bare array, not an object around one, saves a cache miss on each visit.
   */

  static final int MAX_COUNT = 64;

  /** The most member bytes in a block of several members. */
  static final int MAX_MEMBER_BYTES = 4096;

  static final int ABSENT = -1;

  private static final int MEMBER_BYTES_FIELD = 2;
  private static final int HEADER = 6;
  private static final int HASH_FIELD = 8;
  private static final int START_FIELD = 12;
  private static final int ROW = 14;

  /** Up to this length a block has next to no spare room, since most sets are this small. */
  private static final int TIGHT_LENGTH = 512;

  private static final int MAX_SPARE = 1024;

  private static final VarHandle CHAR = view(char[].class);
  private static final VarHandle INT = view(int[].class);
  private static final VarHandle DOUBLE = view(double[].class);

  private PackedMembers() {}

  /** Returns a new block with no members and no room. */
  static byte[] empty() {
    return new byte[HEADER];
  }

  /** Returns the heap of a block that has grown to hold this much. */
  static long sizeFor(int count, int memberBytes) {
    return Footprint.array(withSpare(lengthFor(count, memberBytes)), 1);
  }

  static long sizeInBytes(byte[] block) {
    return Footprint.array(block.length, 1);
  }

  static int count(byte[] block) {
    return (char) CHAR.get(block, 0);
  }

  static int memberBytes(byte[] block) {
    return (int) INT.get(block, MEMBER_BYTES_FIELD);
  }

  static double score(byte[] block, int index) {
    return (double) DOUBLE.get(block, row(index));
  }

  static int hash(byte[] block, int index) {
    return (int) INT.get(block, row(index) + HASH_FIELD);
  }

  static void visit(byte[] block, int index, MemberVisitor visitor) {
    int offset = memberEnd(block, index + 1);
    visitor.visit(block, offset, memberEnd(block, index) - offset, score(block, index));
  }

  /** Tells whether the limits allow {@code count} more members of {@code memberBytes} in all. */
  static boolean accepts(byte[] block, int count, long memberBytes) {
    return count <= MAX_COUNT - count(block)
        && memberBytes <= MAX_MEMBER_BYTES - memberBytes(block);
  }

  /** Returns the index of a member, or {@link #ABSENT}. */
  static int indexOf(byte[] block, int hash, byte[] data, int offset, int length) {
    for (int i = 0, count = count(block); i < count; i++) {
      if (hash(block, i) == hash && compareMember(block, i, data, offset, length) == 0) {
        return i;
      }
    }
    return ABSENT;
  }

  /** Returns how many members sort before this score and member. */
  static int countBefore(byte[] block, double score, byte[] data, int offset, int length) {
    int low = 0;
    int high = count(block);
    while (low < high) {
      int middle = (low + high) >>> 1;
      double found = score(block, middle);
      if (found < score
          || (found == score && compareMember(block, middle, data, offset, length) < 0)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Compares the member at {@code index} with another, as unsigned bytes. */
  static int compareMember(byte[] block, int index, byte[] data, int offset, int length) {
    return Arrays.compareUnsigned(
        block, memberEnd(block, index + 1), memberEnd(block, index), data, offset, offset + length);
  }

  static byte[] insert(
      byte[] block, int index, double score, int hash, byte[] data, int offset, int length) {
    int start = bytesBefore(block, index);
    byte[] grown = withRoom(block, 1, length);
    shiftTail(grown, index, 1, length);
    DOUBLE.set(grown, row(index), score);
    INT.set(grown, row(index) + HASH_FIELD, hash);
    CHAR.set(grown, row(index) + START_FIELD, (char) start);
    System.arraycopy(data, offset, grown, grown.length - start - length, length);
    return grown;
  }

  /** Removes the members from index {@code from} up to, but not including, {@code to}. */
  static byte[] remove(byte[] block, int from, int to) {
    shiftTail(block, to, from - to, bytesBefore(block, from) - bytesBefore(block, to));
    int fitting = withSpare(lengthFor(count(block), memberBytes(block)));
    return fitting < block.length - block.length / 3 ? moved(block, fitting) : block;
  }

  /** Adds the members of {@code source} from index {@code from} on, which must sort last. */
  static byte[] append(byte[] block, byte[] source, int from) {
    int oldCount = count(block);
    int oldBytes = memberBytes(block);
    int skipped = bytesBefore(source, from);
    int count = count(source) - from;
    int bytes = memberBytes(source) - skipped;
    byte[] grown = withRoom(block, count, bytes);
    shiftTail(grown, oldCount, count, bytes);
    System.arraycopy(source, row(from), grown, row(oldCount), count * ROW);
    System.arraycopy(source, firstMemberByte(source), grown, firstMemberByte(grown), bytes);
    addToBytesBefore(grown, oldCount, oldBytes - skipped);
    return grown;
  }

  /** Opens a gap before {@code index}, or closes one if the amounts are negative. */
  private static void shiftTail(byte[] block, int index, int rows, int bytes) {
    int count = count(block);
    int first = firstMemberByte(block);
    int tailBytes = memberBytes(block) - bytesBefore(block, index);
    System.arraycopy(block, first, block, first - bytes, tailBytes);
    System.arraycopy(block, row(index), block, row(index + rows), (count - index) * ROW);
    CHAR.set(block, 0, (char) (count + rows));
    INT.set(block, MEMBER_BYTES_FIELD, memberBytes(block) + bytes);
    addToBytesBefore(block, index + rows, bytes);
  }

  private static void addToBytesBefore(byte[] block, int from, int bytes) {
    for (int at = row(from) + START_FIELD, end = row(count(block)); at < end; at += ROW) {
      CHAR.set(block, at, (char) ((char) CHAR.get(block, at) + bytes));
    }
  }

  private static int bytesBefore(byte[] block, int index) {
    return index == count(block)
        ? memberBytes(block)
        : (char) CHAR.get(block, row(index) + START_FIELD);
  }

  private static byte[] withRoom(byte[] block, int count, int memberBytes) {
    int needed = lengthFor(count(block) + count, memberBytes(block) + memberBytes);
    return needed <= block.length ? block : moved(block, withSpare(needed));
  }

  private static byte[] moved(byte[] block, int length) {
    byte[] moved = new byte[length];
    System.arraycopy(block, 0, moved, 0, row(count(block)));
    System.arraycopy(
        block, firstMemberByte(block), moved, firstMemberByte(moved), memberBytes(block));
    return moved;
  }

  private static int withSpare(int length) {
    int spare = length <= TIGHT_LENGTH ? 0 : Math.min(length / 4, MAX_SPARE);
    // With the array's 16-byte header, a multiple of 32.
    return ((length + spare + 15) & -32) + 16;
  }

  private static int lengthFor(int count, int memberBytes) {
    return row(count) + memberBytes;
  }

  private static int memberEnd(byte[] block, int index) {
    return block.length - bytesBefore(block, index);
  }

  private static int firstMemberByte(byte[] block) {
    return block.length - memberBytes(block);
  }

  private static int row(int index) {
    return HEADER + index * ROW;
  }

  private static VarHandle view(Class<?> arrayType) {
    return MethodHandles.byteArrayViewVarHandle(arrayType, ByteOrder.LITTLE_ENDIAN);
  }
}

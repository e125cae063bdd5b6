package io.sketchd.sketches.cardinality;

import java.util.Arrays;

/** Redis's run-length coding of a {@link HyperLogLog}'s registers. */
final class RegisterRuns {
  /*
   *   00nnnnnn            n + 1 zeros
   *   01nnnnnn nnnnnnnn   n + 1 zeros, high bits first
   *   1vvvvvnn            n + 1 registers of value v + 1
   */

  private static final int LONG_ZEROS = 0x40;
  private static final int VALUES = 0x80;
  private static final int MAX_SHORT_ZEROS = 64;
  private static final int MAX_VALUES = 4;

  private final byte[] bytes;
  private int length;
  private int nextIndex;

  private RegisterRuns(int entries) {
    // At worst, two bytes of zeros come before each entry and after the last.
    bytes = new byte[3 * entries + 2];
  }

  /** Returns the shortest runs for a table of {@link SparseRegisters}. */
  static byte[] encode(char[] table) {
    RegisterRuns runs = new RegisterRuns(SparseRegisters.entries(table));
    SparseRegisters.forEach(table, runs::append);
    runs.appendZerosUpTo(DenseRegisters.COUNT);
    return Arrays.copyOf(runs.bytes, runs.length);
  }

  /** Visits the non-zero registers, and returns whether the runs cover all registers exactly. */
  static boolean decode(byte[] data, int offset, int length, SparseRegisters.Visitor visitor) {
    int end = offset + length;
    int at = offset;
    int index = 0;
    while (at < end && index < DenseRegisters.COUNT) {
      int code = data[at++] & 0xff;
      if (code >= VALUES) {
        int runEnd = index + (code & (MAX_VALUES - 1)) + 1;
        if (runEnd > DenseRegisters.COUNT) {
          return false;
        }
        while (index < runEnd) {
          visitor.visit(index++, ((code - VALUES) >>> 2) + 1);
        }
      } else if (code < LONG_ZEROS) {
        index += code + 1;
      } else if (at < end) {
        index += (((code - LONG_ZEROS) << 8) | (data[at++] & 0xff)) + 1;
      } else {
        return false;
      }
    }
    return at == end && index == DenseRegisters.COUNT;
  }

  private void append(int index, int value) {
    int single = VALUES | ((value - 1) << 2);
    int lastRun = index == nextIndex && length > 0 ? (bytes[length - 1] & 0xff) - single + 1 : 0;
    if (lastRun > 0 && lastRun < MAX_VALUES) {
      bytes[length - 1]++;
    } else {
      appendZerosUpTo(index);
      bytes[length++] = (byte) single;
    }
    nextIndex = index + 1;
  }

  private void appendZerosUpTo(int index) {
    int zeros = index - nextIndex;
    if (zeros > MAX_SHORT_ZEROS) {
      bytes[length++] = (byte) (LONG_ZEROS | ((zeros - 1) >>> 8));
    }
    if (zeros > 0) {
      bytes[length++] = (byte) (zeros - 1);
    }
  }
}

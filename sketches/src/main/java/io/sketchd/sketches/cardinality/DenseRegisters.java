package io.sketchd.sketches.cardinality;

import io.sketchd.sketches.internal.Footprint;

/** All the six-bit registers of a {@link HyperLogLog}, laid out to be handled 64 at a time. */
final class DenseRegisters {
  /*
   * The registers are bit-sliced. A block of 64 registers is six adjacent words, and word k holds
   * bit k of each. That takes no more room than packing them, and keeps a register within 48 bytes,
   * yet a maximum of 64 pairs is some 40 logical operations, and a histogram is population counts.
   * Counting packed registers one by one would be most of the cost of a union.
   */

  static final int INDEX_BITS = 14;
  static final int COUNT = 1 << INDEX_BITS;
  static final int BITS = 6;
  static final int VALUES = 1 << BITS;
  static final int PACKED_BYTES = COUNT * BITS / Byte.SIZE;

  private static final int WORDS = PACKED_BYTES / Long.BYTES;
  static final long SIZE = Footprint.array(WORDS, Long.BYTES);

  private static final long LOW_BIT_OF_SIX_BYTES = 0x0101_0101_0101L;

  /** Multiplying by this moves bit k of a register to the low bit of byte k. */
  private static final long SCATTER = 0x08_1020_4081L;

  /** Multiplying by this moves the low bit of byte k to bit k of the top byte. */
  private static final long GATHER = 0x0102_0408_1020_4080L;

  private DenseRegisters() {}

  static long[] empty() {
    return new long[WORDS];
  }

  /** Raises a register to {@code value}, and returns whether it was lower. */
  static boolean raise(long[] words, int index, int value) {
    int block = (index >>> 6) * BITS;
    int lane = index & 63;
    int old = 0;
    for (int bit = 0; bit < BITS; bit++) {
      old |= (int) ((words[block + bit] >>> lane) & 1) << bit;
    }
    if (old >= value) {
      return false;
    }
    long flips = old ^ value;
    for (int bit = 0; bit < BITS; bit++) {
      words[block + bit] ^= ((flips >>> bit) & 1) << lane;
    }
    return true;
  }

  /** Raises each register to its counterpart in {@code source}. */
  static void raiseAll(long[] words, long[] source) {
    for (int block = 0; block < WORDS; block += BITS) {
      long lower = lowerLanes(words, source, block);
      for (int at = block; at < block + BITS; at++) {
        words[at] = choose(lower, source[at], words[at]);
      }
    }
  }

  /**
   * Counts the registers of each value, taking the larger of each pair. The two may be the same.
   */
  static int[] histogramOfUnion(long[] left, long[] right) {
    int[] counts = new int[VALUES];
    for (int block = 0; block < WORDS; block += BITS) {
      long lower = lowerLanes(left, right, block);
      long bit0 = choose(lower, right[block], left[block]);
      long bit1 = choose(lower, right[block + 1], left[block + 1]);
      long bit2 = choose(lower, right[block + 2], left[block + 2]);
      long bit3 = choose(lower, right[block + 3], left[block + 3]);
      long bit4 = choose(lower, right[block + 4], left[block + 4]);
      long bit5 = left[block + 5] | right[block + 5];
      countSixteen(~bit5 & ~bit4, bit3, bit2, bit1, bit0, counts, 0);
      if (bit4 != 0) {
        countSixteen(~bit5 & bit4, bit3, bit2, bit1, bit0, counts, 16);
      }
      if (bit5 != 0) {
        countSixteen(bit5 & ~bit4, bit3, bit2, bit1, bit0, counts, 32);
        countSixteen(bit5 & bit4, bit3, bit2, bit1, bit0, counts, 48);
      }
    }
    // So far counts[v] takes in every register that has at least v's low four bits, which needs
    // half the operations of an exact match. Inclusion and exclusion removes those with more.
    for (int bit = 1; bit < 16; bit <<= 1) {
      for (int value = 0; value < VALUES; value++) {
        if ((value & bit) == 0) {
          counts[value] -= counts[value | bit];
        }
      }
    }
    return counts;
  }

  /** Writes the registers in order, six bits each, low bits first. */
  static void pack(long[] words, byte[] target, int offset) {
    // Eight registers at a time: one byte of each of a block's words becomes six packed bytes.
    for (int octet = 0; octet < COUNT / 8; octet++) {
      long slices = 0;
      for (int bit = 0; bit < BITS; bit++) {
        slices |= ((words[(octet >>> 3) * BITS + bit] >>> (8 * (octet & 7))) & 0xff) << (8 * bit);
      }
      long packed = 0;
      for (int lane = 0; lane < 8; lane++) {
        packed |= ((((slices >>> lane) & LOW_BIT_OF_SIX_BYTES) * GATHER) >>> 56) << (BITS * lane);
      }
      for (int i = 0; i < BITS; i++) {
        target[offset + octet * BITS + i] = (byte) (packed >>> (8 * i));
      }
    }
  }

  /** Reverses {@link #pack}. */
  static long[] unpack(byte[] source, int offset) {
    long[] words = empty();
    for (int octet = 0; octet < COUNT / 8; octet++) {
      long packed = 0;
      for (int i = 0; i < BITS; i++) {
        packed |= (source[offset + octet * BITS + i] & 0xffL) << (8 * i);
      }
      long slices = 0;
      for (int lane = 0; lane < 8; lane++) {
        long value = (packed >>> (BITS * lane)) & (VALUES - 1);
        slices |= ((value * SCATTER) & LOW_BIT_OF_SIX_BYTES) << lane;
      }
      for (int bit = 0; bit < BITS; bit++) {
        words[(octet >>> 3) * BITS + bit] |= ((slices >>> (8 * bit)) & 0xff) << (8 * (octet & 7));
      }
    }
    return words;
  }

  /** Returns a mask of the registers of a block that are lower in {@code left}. */
  private static long lowerLanes(long[] left, long[] right, int block) {
    // From the low bit up, each bit in which two registers differ overrules the earlier ones.
    long lower = ~left[block] & right[block];
    lower = choose(left[block + 1] ^ right[block + 1], right[block + 1], lower);
    lower = choose(left[block + 2] ^ right[block + 2], right[block + 2], lower);
    lower = choose(left[block + 3] ^ right[block + 3], right[block + 3], lower);
    lower = choose(left[block + 4] ^ right[block + 4], right[block + 4], lower);
    return choose(left[block + 5] ^ right[block + 5], right[block + 5], lower);
  }

  private static void countSixteen(
      long lanes, long bit3, long bit2, long bit1, long bit0, int[] counts, int base) {
    countFour(lanes, bit1, bit0, counts, base);
    countFour(lanes & bit2, bit1, bit0, counts, base + 4);
    countFour(lanes & bit3, bit1, bit0, counts, base + 8);
    countFour(lanes & bit3 & bit2, bit1, bit0, counts, base + 12);
  }

  private static void countFour(long lanes, long bit1, long bit0, int[] counts, int base) {
    counts[base] += Long.bitCount(lanes);
    counts[base + 1] += Long.bitCount(lanes & bit0);
    counts[base + 2] += Long.bitCount(lanes & bit1);
    counts[base + 3] += Long.bitCount(lanes & bit1 & bit0);
  }

  private static long choose(long mask, long whereSet, long whereClear) {
    return whereClear ^ ((whereSet ^ whereClear) & mask);
  }
}

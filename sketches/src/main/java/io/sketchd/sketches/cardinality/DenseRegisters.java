package io.sketchd.sketches.cardinality;

import io.sketchd.sketches.internal.memory.Footprint;

/** All the six-bit registers of a {@link HyperLogLog}, laid out to be handled 64 at a time. */
final class DenseRegisters {
  /*
   * The registers are bit-sliced. A block of 64 registers is six adjacent words, and word k holds
   * bit k of each. That takes no more room than packing them, and keeps a register within 48 bytes,
   * yet a maximum of 64 pairs is some 40 logical operations, and a histogram is population counts.
   * Counting packed registers one by one would be most of the cost of a union.
   *
   * A lane is one register's place in a block's words. Maxima are taken from the top bit down: a
   * side has "lost" a lane once it lacked a bit there that the other had, and is then ignored.
   */

  static final int INDEX_BITS = 14;
  static final int COUNT = 1 << INDEX_BITS;
  static final int BITS = 6;
  static final int VALUES = 1 << BITS;
  static final int PACKED_BYTES = COUNT * BITS / Byte.SIZE;

  private static final int WORDS = PACKED_BYTES / Long.BYTES;
  static final long SIZE = Footprint.array(WORDS, Long.BYTES);

  private static final long ALL_LANES = -1;
  private static final long LOW_BIT_OF_SIX_BYTES = 0x0101_0101_0101L;

  /** Multiplying by this moves bit k of a register to the low bit of byte k. */
  private static final long SCATTER = 0x08_1020_4081L;

  /** Multiplying by this moves the low bit of byte k to bit k of the top byte. */
  private static final long GATHER = 0x0102_0408_1020_4080L;

  private DenseRegisters() {}

  static long[] empty() {
    return new long[WORDS];
  }

  static int get(long[] words, int index) {
    int block = (index >>> 6) * BITS;
    int lane = index & 63;
    int value = 0;
    for (int bit = 0; bit < BITS; bit++) {
      value |= (int) ((words[block + bit] >>> lane) & 1) << bit;
    }
    return value;
  }

  /** Raises a register to {@code value}, and returns whether it was lower. */
  static boolean raise(long[] words, int index, int value) {
    int old = get(words, index);
    if (old >= value) {
      return false;
    }
    flip(words, index, old ^ value);
    return true;
  }

  /** Reads both ends of a register's block, which may lie in two cache lines. */
  static int touch(long[] words, int index) {
    int block = (index >>> 6) * BITS;
    return (int) (words[block] ^ words[block + BITS - 1]);
  }

  /** Inverts the given bits of a register, which sets one that was zero. */
  static void flip(long[] words, int index, long bits) {
    int block = (index >>> 6) * BITS;
    long lane = 1L << (index & 63);
    for (int bit = 0; bit < BITS; bit++) {
      words[block + bit] ^= lane & -((bits >>> bit) & 1);
    }
  }

  /** Raises each register to its counterpart in {@code source}. */
  static void raiseAll(long[] words, long[] source) {
    for (int block = 0; block < WORDS; block += BITS) {
      long ownLost = 0;
      long sourceLost = 0;
      for (int bit = BITS - 1; bit >= 0; bit--) {
        long own = words[block + bit];
        long larger = (own & ~ownLost) | (source[block + bit] & ~sourceLost);
        ownLost |= larger ^ own;
        sourceLost |= larger ^ source[block + bit];
        words[block + bit] = larger;
      }
    }
  }

  /**
   * Counts the registers of each value, taking the larger of each pair. The two may be the same.
   */
  static int[] histogramOfUnion(long[] left, long[] right) {
    int[] counts = new int[VALUES];
    for (int block = 0; block < WORDS; block += BITS) {
      // Values from 16 up are rare below millions of items, and leaving them out halves the time.
      if ((left[block + 5] | right[block + 5] | left[block + 4] | right[block + 4]) == 0) {
        countByLowBits(left, right, block, 0, 0, ALL_LANES, counts, 0);
      } else {
        countByAllBits(left, right, block, counts);
      }
    }
    // So far counts[v] takes in every register that has at least v's bits, which needs half the
    // operations of an exact match. Inclusion and exclusion removes those that have more.
    for (int bit = 1; bit < VALUES; bit <<= 1) {
      for (int value = bit; value < VALUES; value = (value + 1) | bit) {
        counts[value - bit] -= counts[value];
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

  private static void countByAllBits(long[] left, long[] right, int block, int[] counts) {
    long bit5 = left[block + 5] | right[block + 5];
    long leftLost = bit5 ^ left[block + 5];
    long rightLost = bit5 ^ right[block + 5];
    long bit4 = (left[block + 4] & ~leftLost) | (right[block + 4] & ~rightLost);
    leftLost |= bit4 ^ left[block + 4];
    rightLost |= bit4 ^ right[block + 4];
    countByLowBits(left, right, block, leftLost, rightLost, ALL_LANES, counts, 0);
    countByLowBits(left, right, block, leftLost, rightLost, bit4, counts, 16);
    if (bit5 != 0) {
      countByLowBits(left, right, block, leftLost, rightLost, bit5, counts, 32);
      countByLowBits(left, right, block, leftLost, rightLost, bit5 & bit4, counts, 48);
    }
  }

  /** Counts {@code lanes} by the larger side's low four bits. */
  private static void countByLowBits(
      long[] left,
      long[] right,
      int block,
      long leftLost,
      long rightLost,
      long lanes,
      int[] counts,
      int base) {
    long bit3 = (left[block + 3] & ~leftLost) | (right[block + 3] & ~rightLost);
    leftLost |= bit3 ^ left[block + 3];
    rightLost |= bit3 ^ right[block + 3];
    long bit2 = (left[block + 2] & ~leftLost) | (right[block + 2] & ~rightLost);
    leftLost |= bit2 ^ left[block + 2];
    rightLost |= bit2 ^ right[block + 2];
    long bit1 = (left[block + 1] & ~leftLost) | (right[block + 1] & ~rightLost);
    leftLost |= bit1 ^ left[block + 1];
    rightLost |= bit1 ^ right[block + 1];
    long bit0 = (left[block] & ~leftLost) | (right[block] & ~rightLost);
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
}

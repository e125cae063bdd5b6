package io.sketchd.sketches.cardinality;

import java.util.Arrays;

/** The non-zero registers of a young {@link HyperLogLog}, in two bytes each. */
final class SparseRegisters {
  /*
   * A register needs 19 bits: 14 for its index and 5 for its value. The top three bits of the index
   * choose one of eight segments and are not stored, so that an entry fits in a char:
   *
   *   table[0..7]   where each segment ends
   *   table[8..]    entries in index order: low 11 bits of the index, then value - 1 in 5 bits
   *
   * That is about as small as Redis's run-length form, but can be searched by bisection. The
   * methods are static because a wrapper object would add a fifth to a small sketch.
   */

  /** The largest value that an entry holds, which is also the limit of Redis's sparse form. */
  static final int MAX_VALUE = 32;

  /** The most entries: a third of the dense size, and past where Redis's strings turn dense. */
  static final int MAX_ENTRIES = 2048;

  private static final int SEGMENTS = 8;
  private static final int SEGMENT_SHIFT = 11;
  private static final int OFFSET_MASK = (1 << SEGMENT_SHIFT) - 1;
  private static final int VALUE_BITS = 5;
  private static final int VALUE_MASK = MAX_VALUE - 1;

  /** Receives registers. */
  interface Visitor {
    void visit(int index, int value);
  }

  private SparseRegisters() {}

  static char[] empty() {
    char[] table = new char[lengthFor(0)];
    Arrays.fill(table, 0, SEGMENTS, (char) SEGMENTS);
    return table;
  }

  static int entries(char[] table) {
    return table[SEGMENTS - 1] - SEGMENTS;
  }

  /** Returns the position of a register's entry, or the complement of where it would go. */
  static int find(char[] table, int index) {
    int segment = index >>> SEGMENT_SHIFT;
    int end = table[segment];
    int offset = index & OFFSET_MASK;
    int lowest = entry(offset, 1);
    int position = segment == 0 ? SEGMENTS : table[segment - 1];
    // Bisection by arithmetic: a branch here would be mispredicted half the time.
    for (int span = end - position; span > 0; span >>>= 1) {
      int half = (span + 1) >>> 1;
      position += half & ((table[position + half - 1] - lowest) >> 31);
    }
    return position < end && table[position] >>> VALUE_BITS == offset ? position : ~position;
  }

  static int valueAt(char[] table, int position) {
    return (table[position] & VALUE_MASK) + 1;
  }

  static void replace(char[] table, int position, int value) {
    table[position] = entry(table[position] >>> VALUE_BITS, value);
  }

  /** Adds an entry, and returns the table, which is a new one if it had to grow. */
  static char[] insert(char[] table, int position, int index, int value) {
    int end = table[SEGMENTS - 1];
    char[] target =
        end < table.length ? table : Arrays.copyOf(table, lengthFor(entries(table) + 1));
    System.arraycopy(target, position, target, position + 1, end - position);
    target[position] = entry(index & OFFSET_MASK, value);
    for (int segment = index >>> SEGMENT_SHIFT; segment < SEGMENTS; segment++) {
      target[segment]++;
    }
    return target;
  }

  /** Visits the entries in index order. */
  static void forEach(char[] table, Visitor visitor) {
    int position = SEGMENTS;
    for (int segment = 0; segment < SEGMENTS; segment++) {
      for (; position < table[segment]; position++) {
        int index = (segment << SEGMENT_SHIFT) | (table[position] >>> VALUE_BITS);
        visitor.visit(index, valueAt(table, position));
      }
    }
  }

  /** Counts the registers of each value. */
  static int[] histogram(char[] table) {
    int[] histogram = new int[DenseRegisters.VALUES];
    histogram[0] = DenseRegisters.COUNT - entries(table);
    for (int position = SEGMENTS; position < table[SEGMENTS - 1]; position++) {
      histogram[valueAt(table, position)]++;
    }
    return histogram;
  }

  private static char entry(int offset, int value) {
    return (char) ((offset << VALUE_BITS) | (value - 1));
  }

  /** Leaves up to a quarter spare. The size follows from the contents alone, not their history. */
  private static int lengthFor(int entries) {
    int step = Math.max(4, Integer.highestOneBit(entries) / 4);
    return SEGMENTS + ((entries + step - 1) & -step);
  }
}

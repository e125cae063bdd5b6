package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The packed slots of a quotient filter, in blocks of 64. They form a ring: a slot or block number
 * past the last stands for one at the start.
 */
final class QuotientSlots {
  /*
   * A block is four words, then 64 values of valueBits each, low bits first. The first word is the
   * block's spill, and the other three hold one flag for each slot. QuotientTable says what they
   * all mean.
   */

  static final int BLOCK_BITS = 6;
  static final int BLOCK_SLOTS = 1 << BLOCK_BITS;

  // The words of a block.
  private static final int SPILL = 0;
  static final int OCCUPIED = 1;
  static final int RUN_END = 2;
  static final int DIGIT = 3;
  private static final int VALUES = 4;

  private static final long SHALLOW_SIZE = Footprint.object(1, Long.BYTES + Integer.BYTES);

  private final PagedArray words;
  private final long blockMask;
  private final int valueBits;

  private QuotientSlots(PagedArray words, int slotBits, int valueBits) {
    this.words = words;
    this.blockMask = (1L << (slotBits - BLOCK_BITS)) - 1;
    this.valueBits = valueBits;
  }

  /** Returns 2^slotBits free slots. */
  static QuotientSlots empty(int slotBits, int valueBits) {
    return new QuotientSlots(PagedArray.ofBytes(bytes(slotBits, valueBits)), slotBits, valueBits);
  }

  static long sizeFor(int slotBits, int valueBits) {
    return SHALLOW_SIZE + PagedArray.sizeFor(bytes(slotBits, valueBits));
  }

  /** Reads the words, whatever they hold. */
  static QuotientSlots readFrom(DataInput in, int slotBits, int valueBits, MemoryBudget budget)
      throws IOException {
    budget.reserve(SHALLOW_SIZE);
    PagedArray words = PagedArray.readFrom(in, bytes(slotBits, valueBits), budget);
    return new QuotientSlots(words, slotBits, valueBits);
  }

  long blockCount() {
    return blockMask + 1;
  }

  long slotCount() {
    return blockCount() << BLOCK_BITS;
  }

  int slotBits() {
    return Long.numberOfTrailingZeros(slotCount());
  }

  int valueBits() {
    return valueBits;
  }

  long maxValue() {
    return (1L << valueBits) - 1;
  }

  /** Gives the bytes of a fingerprint's home: its block's flags, and its value. */
  int locate(long fingerprint, long[] places, int from) {
    long home = fingerprint >>> valueBits;
    long block = address(home >>> BLOCK_BITS) * Long.BYTES;
    places[from] = block;
    places[from + 1] = block + DIGIT * Long.BYTES;
    places[from + 2] =
        block + VALUES * Long.BYTES + (home & (BLOCK_SLOTS - 1)) * valueBits / Byte.SIZE;
    return from + 3;
  }

  int touch(long[] places, int from, int to) {
    return words.touch(places, from, to);
  }

  long spill(long block) {
    return words.getLong(address(block) + SPILL);
  }

  void setSpill(long block, long spill) {
    words.setLong(address(block) + SPILL, spill);
  }

  /** Returns one flag of each of a block's slots. */
  long flags(int flag, long block) {
    return words.getLong(address(block) + flag);
  }

  boolean is(int flag, long slot) {
    return (flags(flag, slot >>> BLOCK_BITS) >>> slot & 1) != 0;
  }

  void set(int flag, long slot, boolean on) {
    blend(address(slot >>> BLOCK_BITS) + flag, on ? -1 : 0, 1L << slot);
  }

  long value(long slot) {
    long bit = (slot & (BLOCK_SLOTS - 1)) * valueBits;
    long word = address(slot >>> BLOCK_BITS) + VALUES + (bit >>> 6);
    long value = words.getLong(word) >>> bit;
    if ((bit & 63) + valueBits > Long.SIZE) {
      value |= words.getLong(word + 1) << -bit;
    }
    return value & maxValue();
  }

  void setValue(long slot, long value) {
    long bit = (slot & (BLOCK_SLOTS - 1)) * valueBits;
    long word = address(slot >>> BLOCK_BITS) + VALUES + (bit >>> 6);
    blend(word, value << bit, maxValue() << bit);
    if ((bit & 63) + valueBits > Long.SIZE) {
      blend(word + 1, value >>> -bit, maxValue() >>> -bit);
    }
  }

  /** Sets all of a slot that moves with its contents, which the OCCUPIED flag does not. */
  void put(long slot, long value, boolean digit, boolean runEnd) {
    setValue(slot, value);
    set(DIGIT, slot, digit);
    set(RUN_END, slot, runEnd);
  }

  /** Gives each of the slots {@code first} to {@code last} the contents of the one before it. */
  void pullFromBelow(long first, long last) {
    for (long end = last + 1; end > first; ) {
      long start = Math.max(first, (end - 1) & -BLOCK_SLOTS);
      shiftUp(RUN_END, 1, start, end);
      shiftUp(DIGIT, 1, start, end);
      shiftUp(VALUES, valueBits, start, end);
      end = start;
    }
  }

  /** Gives each of the slots {@code first} to {@code last} the contents of the one after it. */
  void pullFromAbove(long first, long last) {
    for (long start = first; start <= last; ) {
      long end = Math.min(last, start | (BLOCK_SLOTS - 1)) + 1;
      shiftDown(RUN_END, 1, start, end);
      shiftDown(DIGIT, 1, start, end);
      shiftDown(VALUES, valueBits, start, end);
      start = end;
    }
  }

  QuotientSlots copy() {
    return new QuotientSlots(words.copy(), slotBits(), valueBits);
  }

  PagedArray words() {
    return words;
  }

  void writeTo(DataOutput out) throws IOException {
    words.writeTo(out);
  }

  /** Moves one field, of {@code width} bits a slot, into slots that are all in one block. */
  private void shiftUp(int field, int width, long start, long end) {
    long block = start >>> BLOCK_BITS;
    long base = address(block) + field;
    long low = (start & (BLOCK_SLOTS - 1)) * width;
    long high = low + (end - start) * width;
    for (long i = (high - 1) >>> 6; i >= low >>> 6; i--) {
      long moved = words.getLong(base + i) << width;
      if (low < (i << 6) + width) {
        long below = i > 0 ? base + i - 1 : address(block - 1) + field + width - 1;
        moved |= words.getLong(below) >>> -width;
      }
      blend(base + i, moved, mask(i, low, high));
    }
  }

  private void shiftDown(int field, int width, long start, long end) {
    long block = start >>> BLOCK_BITS;
    long base = address(block) + field;
    long low = (start & (BLOCK_SLOTS - 1)) * width;
    long high = low + (end - start) * width;
    for (long i = low >>> 6; i << 6 < high; i++) {
      long moved = words.getLong(base + i) >>> width;
      if (high + width > (i + 1) << 6) {
        long above = i + 1 < width ? base + i + 1 : address(block + 1) + field;
        moved |= words.getLong(above) << -width;
      }
      blend(base + i, moved, mask(i, low, high));
    }
  }

  /** Returns those of a field's bits {@code low} to {@code high - 1} that are in one word of it. */
  private static long mask(long word, long low, long high) {
    long fromLow = low > word << 6 ? -1L << low : -1;
    return high < (word + 1) << 6 ? fromLow & ~(-1L << high) : fromLow;
  }

  private void blend(long word, long bits, long mask) {
    words.setLong(word, (words.getLong(word) & ~mask) | (bits & mask));
  }

  private long address(long block) {
    return (block & blockMask) * (VALUES + valueBits);
  }

  private static long bytes(int slotBits, int valueBits) {
    return (1L << (slotBits - BLOCK_BITS)) * (VALUES + valueBits) * Long.BYTES;
  }
}

package io.sketchd.sketches.membership;

import static io.sketchd.sketches.membership.QuotientSlots.BLOCK_BITS;
import static io.sketchd.sketches.membership.QuotientSlots.BLOCK_SLOTS;
import static io.sketchd.sketches.membership.QuotientSlots.DIGIT;
import static io.sketchd.sketches.membership.QuotientSlots.OCCUPIED;
import static io.sketchd.sketches.membership.QuotientSlots.RUN_END;

import io.sketchd.sketches.internal.memory.Footprint;

/** An exact multiset of fingerprints. Its owner must always leave it a free slot. */
final class QuotientTable {
  /*
   * The rank-and-select quotient filter of Pandey et al., "A General-Purpose Counting Filter"
   * (2017). A fingerprint's high bits, its quotient, name its home slot, and only the low bits, its
   * remainder, are stored. The remainders of one quotient form a sorted run, which starts at home
   * or straight after the run before. OCCUPIED marks each home that has a run, and RUN_END each
   * run's last slot, so the n-th of one belongs to the n-th of the other. A block's spill is how
   * many slots, from its first on, hold runs of earlier blocks; counting can start there.
   *
   * Storing each copy of a fingerprint would make one long run that slows its neighbours. Instead
   * the number of further copies follows the remainder, low digit first, in slots marked DIGIT.
   * That never takes more slots than there are copies.
   *
   * The layout depends only on what is held, and not on the order of the writes.
   */

  static final long SHALLOW_SIZE = Footprint.object(1, Long.BYTES);

  private final QuotientSlots slots;
  private long distinct;

  QuotientTable(QuotientSlots slots, long distinct) {
    this.slots = slots;
    this.distinct = distinct;
  }

  QuotientSlots slots() {
    return slots;
  }

  /** Returns the number of different fingerprints. */
  long distinct() {
    return distinct;
  }

  QuotientTable copy() {
    return new QuotientTable(slots.copy(), distinct);
  }

  long count(long fingerprint) {
    long slot = find(fingerprint);
    return slot < 0 ? 0 : QuotientCursor.countAt(slots, slot);
  }

  /** Adds a copy, and returns whether it is the first. */
  boolean add(long fingerprint) {
    long home = fingerprint >>> slots.valueBits();
    long remainder = fingerprint & slots.maxValue();
    long start = runStart(home);
    if (slots.is(OCCUPIED, home)) {
      long slot = seek(start, remainder);
      if (slot < 0) {
        insertAfter(home, ~slot, remainder, false);
      } else if (slots.value(slot) == remainder) {
        increment(home, slot);
        return false;
      } else {
        open(home, slot);
        slots.put(slot, remainder, false, false);
      }
    } else {
      open(home, start);
      slots.put(start, remainder, false, true);
      slots.set(OCCUPIED, home, true);
    }
    distinct++;
    return true;
  }

  /** Removes a copy, and returns whether there was one. */
  boolean remove(long fingerprint) {
    long slot = find(fingerprint);
    if (slot < 0) {
      return false;
    }
    long home = fingerprint >>> slots.valueBits();
    if (slots.is(DIGIT, slot + 1)) {
      decrement(home, slot);
    } else {
      delete(home, slot);
      distinct--;
    }
    return true;
  }

  /** Returns the slot of a fingerprint's remainder, or -1. */
  private long find(long fingerprint) {
    long home = fingerprint >>> slots.valueBits();
    if (!slots.is(OCCUPIED, home)) {
      return -1;
    }
    long remainder = fingerprint & slots.maxValue();
    long slot = seek(runStart(home), remainder);
    return slot >= 0 && slots.value(slot) == remainder ? slot : -1;
  }

  /** Returns a run's first slot with at least this remainder, or the complement of its last. */
  private long seek(long start, long remainder) {
    long slot = start;
    for (; slots.value(slot) < remainder || slots.is(DIGIT, slot); slot++) {
      if (slots.is(RUN_END, slot)) {
        return ~slot;
      }
    }
    return slot;
  }

  private void increment(long home, long remainderSlot) {
    long slot = remainderSlot + 1;
    for (; slots.is(DIGIT, slot); slot++) {
      long digit = (slots.value(slot) + 1) & slots.maxValue();
      slots.setValue(slot, digit);
      if (digit != 0) {
        return;
      }
    }
    insertAfter(home, slot - 1, 1, true);
  }

  private void decrement(long home, long remainderSlot) {
    long slot = remainderSlot + 1;
    for (; slots.value(slot) == 0; slot++) {
      slots.setValue(slot, slots.maxValue());
    }
    if (slots.value(slot) == 1 && !slots.is(DIGIT, slot + 1)) {
      delete(home, slot);
    } else {
      slots.setValue(slot, slots.value(slot) - 1);
    }
  }

  private void insertAfter(long home, long previous, long value, boolean digit) {
    open(home, previous + 1);
    slots.put(previous + 1, value, digit, slots.is(RUN_END, previous));
    slots.set(RUN_END, previous, false);
  }

  /** Makes room at a slot for the run of {@code home}, by moving all up to the next free slot. */
  private void open(long home, long slot) {
    long free = slot;
    for (long end; (end = endOfRuns(free, true)) > free; ) {
      free = end;
    }
    slots.pullFromBelow(slot + 1, free);
    addToSpills(home, free, 1);
  }

  /** Takes a slot out of the run of {@code home}, and moves what follows back towards its homes. */
  private void delete(long home, long slot) {
    boolean endsRun = slots.is(RUN_END, slot);
    boolean wholeRun = endsRun && slot == runStart(home);
    long unmoved = slot + 1;
    for (long end; (end = endOfRuns(unmoved, false)) > unmoved; ) {
      unmoved = end;
    }
    slots.pullFromAbove(slot, unmoved - 2);
    slots.put(unmoved - 1, 0, false, false);
    addToSpills(home, unmoved - 1, -1);
    if (wholeRun) {
      slots.set(OCCUPIED, home, false);
    } else if (endsRun) {
      slots.set(RUN_END, slot - 1, true);
    }
  }

  private void addToSpills(long home, long lastSlot, int change) {
    for (long block = (home >>> BLOCK_BITS) + 1; block <= lastSlot >>> BLOCK_BITS; block++) {
      slots.setSpill(block, slots.spill(block) + change);
    }
  }

  private long runStart(long home) {
    return Math.max(home, endOfRuns(home, false));
  }

  /**
   * Returns the slot after the runs of all homes before this one, and after its own if {@code
   * inclusive}; or the block's first slot, if that is later.
   */
  private long endOfRuns(long home, boolean inclusive) {
    long block = home >>> BLOCK_BITS;
    long homes = ((inclusive ? 2L : 1L) << home) - 1;
    int runs = Long.bitCount(slots.flags(OCCUPIED, block) & homes);
    long from = (block << BLOCK_BITS) + slots.spill(block);
    if (runs == 0) {
      return from;
    }
    for (; ; from = (from | (BLOCK_SLOTS - 1)) + 1) {
      long ends = slots.flags(RUN_END, from >>> BLOCK_BITS) >>> from;
      if (Long.bitCount(ends) >= runs) {
        return from + select(ends, runs) + 1;
      }
      runs -= Long.bitCount(ends);
    }
  }

  /** Returns the position of a word's n-th set bit, counting from 1, by a search with no branch. */
  private static int select(long word, int n) {
    int position = 0;
    for (int step = Long.SIZE / 2; step > 0; step >>= 1) {
      int below = Long.bitCount(word << -(position + step));
      position += step & ((below - n) >> 31);
    }
    return position;
  }
}

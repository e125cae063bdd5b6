package io.sketchd.sketches.membership;

import static io.sketchd.sketches.membership.QuotientSlots.BLOCK_BITS;
import static io.sketchd.sketches.membership.QuotientSlots.DIGIT;
import static io.sketchd.sketches.membership.QuotientSlots.OCCUPIED;
import static io.sketchd.sketches.membership.QuotientSlots.RUN_END;

/** Walks a {@link QuotientTable}'s fingerprints in ascending order. No step fails on damage. */
final class QuotientCursor {
  /** The fingerprint after the last. */
  static final long END = Long.MAX_VALUE;

  private final QuotientSlots slots;
  private long block = -1;
  private long homesLeft;
  private long home;
  private boolean runEnded = true;
  private long end;
  private long fingerprint;
  private long count;

  /** Starts on the first fingerprint. */
  QuotientCursor(QuotientSlots slots) {
    this.slots = slots;
    end = slots.spill(0);
    advance();
  }

  /** Returns the copies of the fingerprint whose remainder is in a slot. */
  static long countAt(QuotientSlots slots, long remainderSlot) {
    long further = 0;
    long slot = remainderSlot + 1;
    for (int shift = 0; shift < Long.SIZE && slots.is(DIGIT, slot); shift += slots.valueBits()) {
      further |= slots.value(slot++) << shift;
    }
    return further + 1;
  }

  /** Returns the slots that so many copies take after their remainder. */
  static int digitsFor(long count, int valueBits) {
    return count == 1 ? 0 : (Long.SIZE - 1 - Long.numberOfLeadingZeros(count - 1)) / valueBits + 1;
  }

  long fingerprint() {
    return fingerprint;
  }

  long count() {
    return count;
  }

  /** Returns the slot after the fingerprint's last. */
  long end() {
    return end;
  }

  boolean endsRun() {
    return runEnded;
  }

  /** Passes a fingerprint and returns its copies, if the cursor is on it; else returns 0. */
  long take(long wanted) {
    if (fingerprint != wanted) {
      return 0;
    }
    long copies = count;
    advance();
    return copies;
  }

  void advance() {
    if (runEnded && !nextHome()) {
      fingerprint = END;
      return;
    }
    long slot = Math.max(home, end);
    fingerprint = home << slots.valueBits() | slots.value(slot);
    count = countAt(slots, slot);
    end = slot + 1 + digitsFor(count, slots.valueBits());
    runEnded = slots.is(RUN_END, end - 1);
  }

  private boolean nextHome() {
    while (homesLeft == 0) {
      if (++block >= slots.blockCount()) {
        return false;
      }
      homesLeft = slots.flags(OCCUPIED, block);
    }
    home = (block << BLOCK_BITS) + Long.numberOfTrailingZeros(homesLeft);
    homesLeft &= homesLeft - 1;
    return true;
  }
}

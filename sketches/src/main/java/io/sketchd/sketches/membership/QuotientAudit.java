package io.sketchd.sketches.membership;

import static io.sketchd.sketches.membership.QuotientSlots.BLOCK_BITS;
import static io.sketchd.sketches.membership.QuotientSlots.DIGIT;
import static io.sketchd.sketches.membership.QuotientSlots.RUN_END;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;

/** Checks loaded slots, since a {@link QuotientTable} would loop for ever on unsound ones. */
final class QuotientAudit {
  private final QuotientSlots slots;
  private final StoredForm form;
  private long end;
  private long nextBlock;

  private QuotientAudit(QuotientSlots slots, StoredForm form) {
    this.slots = slots;
    this.form = form;
    this.end = slots.spill(0);
  }

  /**
   * Returns the table, if the slots are the layout of {@code items}, fewer than there are slots.
   */
  static QuotientTable check(QuotientSlots slots, long items, StoredForm form)
      throws SketchFormatException {
    return new QuotientAudit(slots, form).check(items);
  }

  private QuotientTable check(long items) throws SketchFormatException {
    form.check(end >= 0 && end < slots.slotCount(), "spill");
    long itemsLeft = items;
    long distinct = 0;
    long runs = 0;
    long digits = 0;
    long previous = -1;
    for (QuotientCursor at = new QuotientCursor(slots);
        at.fingerprint() != QuotientCursor.END;
        at.advance()) {
      form.check(at.fingerprint() > previous, "order");
      form.check(at.count() > 0 && at.count() <= itemsLeft, "item count");
      checkSpillsThrough(at.fingerprint() >>> slots.valueBits() >>> BLOCK_BITS);
      digits += checkDigits(at);
      runs += at.endsRun() ? 1 : 0;
      distinct++;
      itemsLeft -= at.count();
      previous = at.fingerprint();
      end = at.end();
    }
    // The block after the last is the first again.
    checkSpillsThrough(slots.blockCount());
    form.check(itemsLeft == 0, "item count");
    form.check(total(RUN_END) == runs && total(DIGIT) == digits, "flag");
    return new QuotientTable(slots, distinct);
  }

  /** Returns the number of a count's digits, having checked that none of its bits overflowed. */
  private int checkDigits(QuotientCursor at) throws SketchFormatException {
    int digits = QuotientCursor.digitsFor(at.count(), slots.valueBits());
    form.check(
        digits == 0
            || slots.value(at.end() - 1) == (at.count() - 1) >>> ((digits - 1) * slots.valueBits()),
        "count");
    return digits;
  }

  private void checkSpillsThrough(long block) throws SketchFormatException {
    for (; nextBlock <= block; nextBlock++) {
      form.check(slots.spill(nextBlock) == Math.max(0, end - (nextBlock << BLOCK_BITS)), "spill");
    }
  }

  private long total(int flag) {
    long total = 0;
    for (long block = 0; block < slots.blockCount(); block++) {
      total += Long.bitCount(slots.flags(flag, block));
    }
    return total;
  }
}

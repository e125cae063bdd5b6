package io.sketchd.sketches.membership;

import static io.sketchd.sketches.membership.QuotientSlots.BLOCK_BITS;
import static io.sketchd.sketches.membership.QuotientSlots.OCCUPIED;
import static io.sketchd.sketches.membership.QuotientSlots.RUN_END;

/** Lays out a {@link QuotientTable} from sorted fingerprints, in linear time whatever they are. */
final class QuotientBuilder {
  private static final QuotientSlots NOTHING = QuotientSlots.empty(BLOCK_BITS, 1);

  private final QuotientSlots slots;
  private long end;
  private long nextBlock;
  private long distinct;

  private QuotientBuilder(QuotientSlots slots) {
    this.slots = slots;
  }

  /** Returns a table of 2^slotBits slots that holds what another does. */
  static QuotientTable resized(QuotientSlots source, int slotBits) {
    return union(source, NOTHING, slotBits);
  }

  /** Returns a table of 2^slotBits slots that holds the copies in two of the same width. */
  static QuotientTable union(QuotientSlots one, QuotientSlots other, int slotBits) {
    int valueBits = one.slotBits() + one.valueBits() - slotBits;
    QuotientBuilder builder = new QuotientBuilder(QuotientSlots.empty(slotBits, valueBits));
    // The last runs may wrap around and push the first along. A dry run finds by how much.
    builder.appendAll(one, other, false);
    builder.end = Math.max(0, builder.end - builder.slots.slotCount());
    builder.appendAll(one, other, true);
    builder.setSpillsThrough(builder.slots.blockCount() - 1);
    return new QuotientTable(builder.slots, builder.distinct);
  }

  private void appendAll(QuotientSlots one, QuotientSlots other, boolean write) {
    QuotientCursor a = new QuotientCursor(one);
    QuotientCursor b = new QuotientCursor(other);
    for (long next; (next = Math.min(a.fingerprint(), b.fingerprint())) != QuotientCursor.END; ) {
      long count = a.take(next) + b.take(next);
      long home = next >>> slots.valueBits();
      long slot = Math.max(home, end);
      int digits = QuotientCursor.digitsFor(count, slots.valueBits());
      if (write) {
        setSpillsThrough(home >>> BLOCK_BITS);
        write(home, slot, next, count - 1, digits);
      }
      end = slot + 1 + digits;
    }
  }

  private void write(long home, long slot, long fingerprint, long furtherCopies, int digits) {
    if (slots.is(OCCUPIED, home)) {
      slots.set(RUN_END, slot - 1, false);
    }
    slots.set(OCCUPIED, home, true);
    slots.setValue(slot, fingerprint & slots.maxValue());
    for (int i = 0; i < digits; i++) {
      long digit = furtherCopies >>> (i * slots.valueBits()) & slots.maxValue();
      slots.put(slot + 1 + i, digit, true, false);
    }
    slots.set(RUN_END, slot + digits, true);
    distinct++;
  }

  private void setSpillsThrough(long block) {
    for (; nextBlock <= block; nextBlock++) {
      slots.setSpill(nextBlock, Math.max(0, end - (nextBlock << BLOCK_BITS)));
    }
  }
}

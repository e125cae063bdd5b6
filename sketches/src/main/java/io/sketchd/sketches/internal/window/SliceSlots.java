package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Discardable;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Sharing;
import java.util.BitSet;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Holds a ring's sketches, each in the slot of its slice's number modulo the length. */
final class SliceSlots<S extends Sketch<S>> {
  /*
   * Past slices seldom change, so no copy that is made often duplicates them. A snapshot's copy
   * shares them whole, and a late write replaces the one that it goes to by a copy. A savepoint's
   * copy shares the array itself, and the first change to a slot records how to put it back.
   */

  private static final long SHALLOW_SIZE = Footprint.object(4, 3 * Long.BYTES + Integer.BYTES);

  /** The slots whose earlier contents a savepoint has recorded. */
  private record Saved(Journal journal, BitSet slots) {}

  private final @Nullable S[] slots;
  private int used;

  // The caller changes the slice that it was given last, so only that one's size is left open.
  private @Nullable S open;
  private long openSlice;
  private long closedBytes;

  private @Nullable Sharing sharing;
  private long sharedBefore;
  private @Nullable Saved saved;

  @SuppressWarnings("unchecked")
  SliceSlots(int length) {
    this((S[]) new Sketch<?>[length]);
  }

  private SliceSlots(@Nullable S[] slots) {
    this.slots = slots;
  }

  int length() {
    return slots.length;
  }

  int used() {
    return used;
  }

  @Nullable S get(long slice) {
    return slice == openSlice && open != null ? open : slots[slotOf(slice)];
  }

  /** Fills an empty slot. */
  void put(long slice, S sketch) {
    int slot = slotOf(slice);
    if (isShared(slice)) {
      sharing = Objects.requireNonNull(sharing).release(slot, 0);
    }
    recordFirstChange(slot, null, 0);
    slots[slot] = sketch;
    closedBytes += sketch.sizeInBytes();
    used++;
  }

  /** Returns the sketch of a slice in use, to be changed until the next call. */
  @SuppressWarnings("ReferenceEquality")
  S open(long slice) {
    S sketch = Objects.requireNonNull(get(slice));
    if (sketch == open) {
      return sketch;
    }
    close();
    int slot = slotOf(slice);
    sketch = unshared(slice, sketch);
    slots[slot] = sketch;
    if (saved != null && !saved.slots.get(slot)) {
      long cost = CopyCost.of(sketch, Purpose.SAVEPOINT);
      recordFirstChange(slot, saved.journal.copy(sketch::copy), cost);
    }
    open = sketch;
    openSlice = slice;
    closedBytes -= sketch.sizeInBytes();
    return sketch;
  }

  /** Empties the slot of a slice in use. */
  void drop(long slice) {
    close();
    int slot = slotOf(slice);
    S sketch = Objects.requireNonNull(slots[slot]);
    if (isShared(slice)) {
      // Not released, since a rollback would bring it back.
      sharing = Objects.requireNonNull(sharing).charge(sketch.sizeInBytes());
    }
    Discardable.discard(sketch);
    recordFirstChange(slot, sketch, sketch.sizeInBytes());
    slots[slot] = null;
    closedBytes -= sketch.sizeInBytes();
    used--;
  }

  /** Returns the journal of the open savepoint. */
  Journal journal() {
    return Objects.requireNonNull(saved).journal;
  }

  /** Tells whether a slice's slot has changed since the open savepoint. */
  boolean hasChanged(long slice) {
    return saved != null && saved.slots.get(slotOf(slice));
  }

  long sizeInBytes() {
    return emptySize() + closedBytes + (open == null ? 0 : open.sizeInBytes());
  }

  /** Returns a copy of the kind that this thread is making. */
  SliceSlots<S> copy(SliceClock clock) {
    close();
    SliceSlots<S> copy = new SliceSlots<>(Journal.isOpening() ? slots : slots.clone());
    copy.used = used;
    copy.closedBytes = closedBytes;
    if (Journal.isOpening()) {
      Journal journal = Journal.join(saved == null ? null : saved.journal, () -> saved = null);
      saved = new Saved(journal, new BitSet());
      copy.sharing = sharing;
      copy.sharedBefore = sharedBefore;
      return copy;
    }
    long firstCopied = PageLease.isCopying() ? firstCopiedForSnapshot(clock) : clock.oldest();
    long sharedBytes = closedBytes;
    for (long slice = firstCopied; slice < clock.oldest() + slots.length; slice++) {
      S sketch = get(slice);
      if (sketch != null) {
        copy.slots[slotOf(slice)] = sketch.copy();
        sharedBytes -= sketch.sizeInBytes();
      }
    }
    if (sharedBytes > 0) {
      sharing = Sharing.lend(sharing, slots.length, sharedBytes);
      sharedBefore = Math.max(sharedBefore, firstCopied);
      copy.sharing = Sharing.borrow(slots.length);
      copy.sharedBefore = firstCopied;
    }
    return copy;
  }

  long copyCost(Purpose purpose, SliceClock clock) {
    if (purpose == Purpose.SAVEPOINT) {
      return SHALLOW_SIZE + 2 * Journal.STEP_SIZE;
    }
    long cost = emptySize() + 2 * Sharing.SIZE;
    long end = clock.oldest() + slots.length;
    for (long slice = firstCopiedForSnapshot(clock); slice < end; slice++) {
      S sketch = get(slice);
      cost += sketch == null ? 0 : CopyCost.of(sketch, purpose);
    }
    return cost;
  }

  /** A rollback would write to shared slices behind the back of this class. */
  private long firstCopiedForSnapshot(SliceClock clock) {
    return saved == null ? clock.presentAt(0) : clock.oldest();
  }

  private S unshared(long slice, S sketch) {
    if (sharing == null) {
      return sketch;
    }
    if (!isShared(slice)) {
      // This forgets the snapshots that have ended.
      sharing = sharing.charge(0);
      return sketch;
    }
    boolean held = sharing.isHeld(slotOf(slice));
    sharing = sharing.release(slotOf(slice), sketch.sizeInBytes());
    if (!held) {
      return sketch;
    }
    Discardable.discard(sketch);
    return sketch.copy();
  }

  /** A slot that has changed since a savepoint holds another sketch, until a rollback. */
  private boolean isShared(long slice) {
    return sharing != null
        && slice < sharedBefore
        && sharing.covers(slotOf(slice))
        && !hasChanged(slice);
  }

  private void recordFirstChange(int slot, @Nullable S earlier, long heldBytes) {
    if (saved != null && !saved.slots.get(slot)) {
      saved.slots.set(slot);
      saved.journal.record(heldBytes, () -> slots[slot] = earlier);
    }
  }

  private void close() {
    closedBytes += open == null ? 0 : open.sizeInBytes();
    open = null;
  }

  private long emptySize() {
    return SHALLOW_SIZE + Footprint.array(slots.length, Footprint.REFERENCE);
  }

  private int slotOf(long slice) {
    return Math.floorMod(slice, slots.length);
  }
}

package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * What a {@link SliceRing} needs to know of the sketches in it. It is immutable. Work is in
 * nanoseconds, and is right within a factor of about five.
 *
 * @param <S> the sketch of one slice
 * @param <W> the summary of several, which answers reads
 */
public interface SliceKind<S, W> {
  /** Returns the heap that a windowed sketch takes beside its ring. */
  long overhead();

  /** Writes the header and the parameters, which come before the ring. */
  void writeTo(DataOutput out) throws IOException;

  S emptySlice(long slice);

  /** Returns a new summary, which shares nothing that can change with the slices. */
  W summarize(List<S> slices);

  /** Reads a slice, and refuses one that could not be summarized with the others. */
  S readSlice(DataInput in, MemoryBudget budget) throws IOException;

  /** Reads the summary of some slices, and refuses one that is larger than {@code most} need. */
  W readSummary(DataInput in, List<S> slices, int most, MemoryBudget budget) throws IOException;

  /** Returns the work of {@link #summarize}. */
  long workToMerge(List<S> slices);

  /** Returns the work of {@link #emptySlice}. */
  default long workToStart() {
    return 0;
  }

  /** Returns the work that a write to a slice takes first, beyond that of a plain sketch. */
  default long workToOpen(W summary, long slice) {
    return 0;
  }

  /** Returns a summary of one slice, only to be read. */
  default W view(S slice) {
    return summarize(List.of(slice));
  }

  /** Returns the work of {@link #view}. */
  default long workToView(S slice) {
    return workToMerge(List.of(slice));
  }

  /** Returns as few sketches as can stand for these slices in a summary, only to be read. */
  default List<S> condense(List<S> slices) {
    return slices;
  }

  /**
   * Returns how a summary can follow a write's turn without merging the slices that stay, or null
   * if it has to be made anew. Until it is run, this changes nothing.
   */
  default @Nullable Shortcut<W> follow(W summary, Turn<S> turn) {
    return turn.leaving().isEmpty() ? new Shortcut<>(0, () -> summary) : null;
  }

  /** As {@link #follow}, for a read: running it leaves the given summary as it was. */
  default @Nullable Shortcut<W> preview(W summary, Turn<S> turn) {
    return null;
  }

  /** Returns what keeps merges of a ring's past slices, or null if this kind needs none. */
  default @Nullable PastMerges<S> pastMerges(int slots, LongFunction<@Nullable S> slices) {
    return null;
  }

  /** Tells whether a write's summary may be made from the {@link #pastMerges}. */
  default boolean writesFromPastMerges() {
    return true;
  }

  /** Tells whether a read's may. How the slices are grouped must then change no answer. */
  default boolean readsFromPastMerges() {
    return false;
  }

  /** Tells whether a block is better kept as the merge of these sketches than as a list of them. */
  default boolean isWorthCondensing(List<S> sketches) {
    return true;
  }

  /** A kind of sketch that merges, and so is its own summary. */
  interface Mergeable<S> extends SliceKind<S, S> {
    @Override
    default S readSummary(DataInput in, List<S> slices, int most, MemoryBudget budget)
        throws IOException {
      return readSlice(in, budget);
    }

    @Override
    default @Nullable PastMerges<S> pastMerges(int slots, LongFunction<@Nullable S> slices) {
      return slots > SliceBlocks.FEW_SLICES ? new SliceBlocks<>(this, slots, slices) : null;
    }

    @Override
    default S view(S slice) {
      return slice;
    }

    @Override
    default long workToView(S slice) {
      return 0;
    }

    @Override
    default List<S> condense(List<S> slices) {
      return slices.size() > 1 ? List.of(summarize(slices)) : slices;
    }
  }
}

package io.sketchd.sketches.internal.window;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.IOException;
import java.util.List;

/**
 * What a {@link SliceRing} needs to know of the sketches in it. It is immutable.
 *
 * @param <S> the sketch of one slice
 * @param <W> the summary of several, which answers reads
 */
public interface SliceKind<S, W> {
  S emptySlice(long slice);

  /** Returns a new summary, which shares nothing that can change with the slices. */
  W summarize(List<S> slices);

  /** Reads a slice, and refuses one that could not be summarized with the others. */
  S readSlice(DataInput in, MemoryBudget budget) throws IOException;

  /** Reads a summary, and refuses one that is larger than so many slices could need. */
  W readSummary(DataInput in, int slices, MemoryBudget budget) throws IOException;

  /** Tells whether a summary has to be made anew to hold this many slices. */
  default boolean isOutgrown(W summary, int slices) {
    return false;
  }

  /** Returns a summary of one slice, only to be read. */
  default W view(S slice) {
    return summarize(List.of(slice));
  }

  /** Returns as few sketches as can stand for these slices in a summary, only to be read. */
  default List<S> condense(List<S> slices) {
    return slices;
  }

  /** A kind of sketch that merges, and so is its own summary. */
  interface Mergeable<S> extends SliceKind<S, S> {
    @Override
    default S readSummary(DataInput in, int slices, MemoryBudget budget) throws IOException {
      return readSlice(in, budget);
    }

    @Override
    default S view(S slice) {
      return slice;
    }

    @Override
    default List<S> condense(List<S> slices) {
      return slices.size() > 1 ? List.of(summarize(slices)) : slices;
    }
  }
}

package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.PastMerges;
import io.sketchd.sketches.internal.window.Shortcut;
import io.sketchd.sketches.internal.window.SliceKind;
import io.sketchd.sketches.internal.window.Turn;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** The slices of a {@link WindowedCountMin}. */
record CountMinSlices(CountMinShape shape) implements SliceKind.Mergeable<CountMinSketch> {
  static final StoredForm FORM =
      new StoredForm("a windowed count-min sketch", 1, HashId.MURMUR2_32);

  private static final long SHALLOW_SIZE =
      Footprint.object(3, 0) + Footprint.object(1, 0) + CountMinShape.SIZE;
  private static final long WORK_PER_COUNTER = 3;

  /** A ring of up to this many slots gains too little from a sum to be given its memory. */
  private static final int FEW_SLICES = 8;

  static CountMinSlices readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    CountMinSlices kind = new CountMinSlices(CountMinShape.readFrom(in, Integer.BYTES, FORM));
    budget.reserve(kind.overhead());
    return kind;
  }

  long sliceSize() {
    return CountMinSketch.sizeFor(shape.width(), shape.depth());
  }

  long workPerSlice() {
    return WORK_PER_COUNTER * shape.width() * shape.depth();
  }

  @Override
  public long overhead() {
    return SHALLOW_SIZE + Grid.sizeFor(shape.depth());
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    shape.writeTo(out);
  }

  @Override
  public CountMinSketch emptySlice(long slice) {
    return CountMinSketch.empty(shape);
  }

  @Override
  public CountMinSketch summarize(List<CountMinSketch> slices) {
    CountMinSketch all = CountMinSketch.empty(shape);
    slices.forEach(all::addSticking);
    return all;
  }

  @Override
  public CountMinSketch readSlice(DataInput in, MemoryBudget budget) throws IOException {
    CountMinSketch sketch = CountMinSketch.readFrom(in, budget);
    FORM.check(sketch.shape().equals(shape), "slice");
    return sketch;
  }

  @Override
  public long workToMerge(List<CountMinSketch> slices) {
    return slices.size() * workPerSlice();
  }

  @Override
  public long workToStart() {
    return sliceSize() / 4;
  }

  /** A conservative summary is not the sum of its slices, so none can be subtracted from it. */
  @Override
  public @Nullable Shortcut<CountMinSketch> follow(
      CountMinSketch summary, Turn<CountMinSketch> turn) {
    if (!turn.leaving().isEmpty() && (shape.conservative() || turn.dropsMost())) {
      return null;
    }
    return new Shortcut<>(
        turn.leaving().size() * workPerSlice(),
        () -> {
          if (!turn.leaving().isEmpty()) {
            summary.subtract(turn.leaving().sketches(), turn.staying().sketches());
          }
          return summary;
        });
  }

  /** A plain summary is itself such a sum. */
  @Override
  public @Nullable PastMerges<CountMinSketch> pastMerges(
      int slots, LongFunction<@Nullable CountMinSketch> slices) {
    return shape.conservative() && slots > FEW_SLICES ? new RunningSum(this, slots, slices) : null;
  }
}

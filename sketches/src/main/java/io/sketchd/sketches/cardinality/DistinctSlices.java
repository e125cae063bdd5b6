package io.sketchd.sketches.cardinality;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.SliceKind;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/** The slices of a {@link WindowedDistinctCounter}, which are made like an empty counter. */
record DistinctSlices(DistinctCounter empty) implements SliceKind.Mergeable<DistinctCounter> {
  static final StoredForm FORM = new StoredForm("a windowed distinct counter", 1, HashId.NONE);

  private static final long SHALLOW_SIZE = Footprint.object(2, 0) + Footprint.object(1, 0);
  private static final long WORK_PER_BYTE = 3;

  /** Below this many full counters, a merge may take as much memory as its parts. */
  private static final int COUNTERS_WORTH_CONDENSING = 4;

  static DistinctSlices readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    budget.reserve(SHALLOW_SIZE);
    DistinctSlices kind = new DistinctSlices(DistinctCounter.readFrom(in, budget));
    FORM.check(kind.empty.estimateCount() == 0, "model");
    return kind;
  }

  @Override
  public long overhead() {
    return SHALLOW_SIZE + empty.sizeInBytes();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    empty.writeTo(out);
  }

  @Override
  public DistinctCounter emptySlice(long slice) {
    return empty.emptyCopy();
  }

  @Override
  public DistinctCounter summarize(List<DistinctCounter> slices) {
    DistinctCounter all = empty.emptyCopy();
    slices.forEach(all::merge);
    return all;
  }

  @Override
  public DistinctCounter readSlice(DataInput in, MemoryBudget budget) throws IOException {
    DistinctCounter counter = DistinctCounter.readFrom(in, budget);
    FORM.check(counter.isMadeLike(empty), "slice");
    return counter;
  }

  @Override
  public long workToMerge(List<DistinctCounter> slices) {
    return WORK_PER_BYTE * sizeOf(slices);
  }

  @Override
  public boolean readsFromPastMerges() {
    return true;
  }

  @Override
  public boolean isWorthCondensing(List<DistinctCounter> sketches) {
    return sizeOf(sketches) >= (long) COUNTERS_WORTH_CONDENSING << empty.precision();
  }

  private static long sizeOf(List<DistinctCounter> counters) {
    return counters.stream().mapToLong(DistinctCounter::sizeInBytes).sum();
  }
}

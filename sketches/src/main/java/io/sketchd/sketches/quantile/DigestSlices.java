package io.sketchd.sketches.quantile;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Semantics;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.SliceKind;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/** The slices of a {@link WindowedDigest}. */
record DigestSlices(int compression) implements SliceKind.Mergeable<TDigest> {
  static final StoredForm FORM = new StoredForm("a windowed t-digest", 1, HashId.NONE);

  private static final long OVERHEAD = Footprint.object(2, 0) + Footprint.object(0, Integer.BYTES);

  DigestSlices {
    TDigest.checkCompression(compression);
  }

  static DigestSlices readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    int compression = in.readInt();
    FORM.check(compression > 0, "compression");
    budget.reserve(OVERHEAD);
    return new DigestSlices(compression);
  }

  @Override
  public long overhead() {
    return OVERHEAD;
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    out.writeInt(compression);
  }

  @Override
  public TDigest emptySlice(long slice) {
    return TDigest.withCompression(compression);
  }

  @Override
  public TDigest summarize(List<TDigest> slices) {
    // Starting from a copy saves a lossy compression.
    TDigest all = slices.isEmpty() ? emptySlice(0) : slices.get(0).copy();
    slices.stream().skip(1).forEach(all::merge);
    return all;
  }

  @Override
  public TDigest readSlice(DataInput in, MemoryBudget budget) throws IOException {
    TDigest digest = TDigest.readFrom(in, budget);
    FORM.check(digest.compression() == compression, "compression");
    return digest;
  }

  @Override
  public long workToMerge(List<TDigest> slices) {
    return emptySlice(0).workToMerge(slices);
  }

  /**
   * The centroids depend on the order of merging. The first release took slices one by one, and
   * reads still do, so that a stored window keeps its answers.
   */
  @Override
  public boolean writesFromPastMerges() {
    return Semantics.current() != Semantics.V1;
  }
}

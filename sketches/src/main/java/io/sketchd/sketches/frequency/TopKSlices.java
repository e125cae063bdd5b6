package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Semantics;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.Shortcut;
import io.sketchd.sketches.internal.window.SliceKind;
import io.sketchd.sketches.internal.window.Turn;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The slices of a {@link WindowedTopK}. */
record TopKSlices(int k, int width, int depth, double decay) implements SliceKind<TopK, Ranking> {
  static final StoredForm FORM = new StoredForm("a windowed top-k sketch", 1, HashId.MURMUR2_32);

  private static final long OVERHEAD =
      Footprint.object(2, 0) + Footprint.object(0, 3 * Integer.BYTES + Double.BYTES);

  static TopKSlices readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    TopKSlices kind = new TopKSlices(in.readInt(), in.readInt(), in.readInt(), in.readDouble());
    FORM.check(kind.isValid(), "k, width, depth or decay");
    budget.reserve(OVERHEAD);
    return kind;
  }

  boolean isValid() {
    return k >= 1
        && k <= WindowedTopK.MAX_K
        && sliceSize() != Long.MAX_VALUE
        && Decay.isValid(decay);
  }

  long sliceSize() {
    return TopK.sizeFor(listed(), width, depth);
  }

  /** Returns the most items that a slice lists. */
  int listed() {
    return WindowedTopK.CANDIDATES_PER_PLACE * k;
  }

  @Override
  public long overhead() {
    return OVERHEAD;
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    out.writeInt(k);
    out.writeInt(width);
    out.writeInt(depth);
    out.writeDouble(decay);
  }

  @Override
  public TopK emptySlice(long slice) {
    return TopK.withDimensions(listed(), width, depth, decay);
  }

  @Override
  public Ranking summarize(List<TopK> slices) {
    return Ranking.of(slices, k);
  }

  @Override
  public TopK readSlice(DataInput in, MemoryBudget budget) throws IOException {
    TopK slice = TopK.readFrom(in, budget);
    FORM.check(slice.k() == listed() && slice.width() == width && slice.depth() == depth, "slice");
    return slice;
  }

  @Override
  public Ranking readSummary(DataInput in, List<TopK> slices, int most, MemoryBudget budget)
      throws IOException {
    return Ranking.readFrom(in, slices, most, k, FORM, budget);
  }

  @Override
  public long workToMerge(List<TopK> slices) {
    return Ranking.workToRank(slices) + (long) slices.size() * listed();
  }

  @Override
  public long workToStart() {
    return sliceSize() / 4;
  }

  @Override
  public long workToOpen(Ranking summary, long slice) {
    return summary.workToOpen(slice, depth);
  }

  @Override
  public @Nullable Shortcut<Ranking> follow(Ranking summary, Turn<TopK> turn) {
    int slices = turn.slicesAfter();
    if (Semantics.current() != Semantics.V1 && Ranking.canKeepTotals(slices, k)) {
      return new Shortcut<>(summary.workToFollow(turn, depth), () -> summary.follow(turn));
    }
    boolean hasRoom = summary.candidates().places() >= Ranking.placesFor(slices, k);
    return turn.leaving().isEmpty() && hasRoom ? new Shortcut<>(0, () -> summary) : null;
  }

  /** A ranking without totals is read as the first release, which made it, would. */
  @Override
  public @Nullable Shortcut<Ranking> preview(Ranking summary, Turn<TopK> turn) {
    return summary.keepsTotals() && turn.slicesAfter() > 1
        ? new Shortcut<>(summary.workToFollow(turn, depth), () -> summary.preview(turn))
        : null;
  }
}

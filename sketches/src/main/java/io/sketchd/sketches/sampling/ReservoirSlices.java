package io.sketchd.sketches.sampling;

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
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/**
 * The slices of a {@link WindowedReservoir}.
 *
 * @param empty has the size, the seed that the slices' follow from, and those merged
 */
record ReservoirSlices(Reservoir empty) implements SliceKind.Mergeable<Reservoir> {
  static final StoredForm FORM = new StoredForm("a windowed reservoir", 1, HashId.NONE);

  private static final long SHALLOW_SIZE = Footprint.object(2, 0) + Footprint.object(1, 0);
  private static final long WORK_PER_DRAW = 300;

  /** A slice's first draw that is not yet in the summary. */
  private record Head(Draw draw, Draws slice) {}

  static ReservoirSlices readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    budget.reserve(SHALLOW_SIZE);
    ReservoirSlices kind = new ReservoirSlices(Reservoir.readFrom(in, budget));
    FORM.check(kind.empty.offered() == 0, "model");
    return kind;
  }

  /** Returns the most heap that the draws in the summary after a turn can take. */
  long summarySizeAfter(@Nullable Reservoir summary, Turn<Reservoir> turn) {
    if (summary != null && !turn.dropsMost()) {
      return summary.draws().bytes()
          + successors(summary, turn).stream().mapToLong(Draw::sizeInBytes).sum();
    }
    // A new summary may pick the longest of all the items that the slices hold.
    long held = 0;
    long longest = 0;
    for (Reservoir slice : turn.staying().sketches()) {
      held += slice.draws().bytes();
      longest = Math.max(longest, slice.sizeOfLongestItem());
    }
    return Math.min(held, longest * empty.size());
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
  public Reservoir emptySlice(long slice) {
    return empty.emptyCopy(slice);
  }

  @Override
  public Reservoir summarize(List<Reservoir> slices) {
    // It draws nothing itself, so its seed does not matter.
    Reservoir all = Reservoir.withSize(empty.size(), 0);
    slices.forEach(all::absorb);
    return all;
  }

  @Override
  public Reservoir readSlice(DataInput in, MemoryBudget budget) throws IOException {
    Reservoir reservoir = Reservoir.readFrom(in, budget);
    FORM.check(reservoir.size() == empty.size(), "size");
    return reservoir;
  }

  /** Once the summary is full, the more it has seen the fewer draws get in. */
  @Override
  public long workToMerge(List<Reservoir> slices) {
    long work = 0;
    double offers = 0;
    for (Reservoir slice : slices) {
      offers += (double) slice.offered();
      double admitted = Math.min(slice.held(), slice.offered() / (offers + 1) * empty.size());
      double share = admitted / Math.max(1, slice.held());
      work += (long) (WORK_PER_DRAW * (1 + admitted) + share * slice.draws().bytes() / 8);
    }
    return work;
  }

  @Override
  public @Nullable PastMerges<Reservoir> pastMerges(
      int slots, LongFunction<@Nullable Reservoir> slices) {
    return null;
  }

  /** The summary is the least draws of all slices, so the next least replace those that leave. */
  @Override
  public @Nullable Shortcut<Reservoir> follow(Reservoir summary, Turn<Reservoir> turn) {
    if (turn.dropsMost()) {
      return null;
    }
    if (turn.leaving().isEmpty()) {
      return new Shortcut<>(0, () -> summary);
    }
    long leaving = turn.leaving().sketches().stream().mapToLong(Reservoir::held).sum();
    long offers = turn.leaving().sketches().stream().mapToLong(Reservoir::offered).max().orElse(0);
    double share = Math.min(1, (double) offers * turn.leaving().size() / (summary.offered() + 1.0));
    long replaced = Math.min(leaving, (long) (share * summary.held()));
    return new Shortcut<>(
        WORK_PER_DRAW * (6 * replaced + 2L * turn.staying().size()),
        () -> {
          summary.exchange(
              held(summary, turn.leaving().sketches()),
              successors(summary, turn),
              turn.staying().sketches());
          return summary;
        });
  }

  /** Returns the draws of some slices that the summary has. */
  private static List<Draw> held(Reservoir summary, List<Reservoir> slices) {
    List<Draw> held = new ArrayList<>();
    for (Reservoir slice : slices) {
      for (Draw draw : slice.draws()) {
        if (summary.held() == 0 || Draw.ORDER.compare(draw, summary.draws().last()) > 0) {
          break;
        }
        held.add(draw);
      }
    }
    return held;
  }

  /** Returns the draws that take the places of those which leave, in order. */
  private static List<Draw> successors(Reservoir summary, Turn<Reservoir> turn) {
    List<Draw> successors = new ArrayList<>();
    if (summary.held() < summary.size()) {
      return successors;
    }
    int places = held(summary, turn.leaving().sketches()).size();
    PriorityQueue<Head> heads = new PriorityQueue<>(Comparator.comparing(Head::draw, Draw.ORDER));
    for (int i = 0; places > 0 && i < turn.staying().size(); i++) {
      offerNext(heads, turn.staying().sketches().get(i).draws(), summary.draws().last());
    }
    while (successors.size() < places && !heads.isEmpty()) {
      Head head = heads.remove();
      successors.add(head.draw);
      offerNext(heads, head.slice, head.draw);
    }
    return successors;
  }

  private static void offerNext(PriorityQueue<Head> heads, Draws slice, Draw passed) {
    Draw next = slice.after(passed);
    if (next != null) {
      heads.add(new Head(next, slice));
    }
  }
}

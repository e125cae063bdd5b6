package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/** The candidates of several slices of a {@link WindowedTopK}, and the best {@code k} of them. */
final class Ranking implements Sketch<Ranking>, Shareable {
  private static final long SHALLOW_SIZE = Footprint.object(2, 0);

  private final TopItemsHeap candidates;
  private final TopItemsHeap best;

  private Ranking(TopItemsHeap candidates, TopItemsHeap best) {
    this.candidates = candidates;
    this.best = best;
  }

  /** Ranks the items that the slices list, by their counts in all of them. */
  static Ranking of(List<TopK> slices, int k) {
    TopItemsHeap candidates = new TopItemsHeap(placesFor(slices.size(), k));
    for (TopK slice : slices) {
      for (HeavyHitter listed : slice.list()) {
        candidates.offer(listed.item(), 0, listed.item().length, listed.count(), 0);
      }
    }
    // A slice that does not list an item may still have counted it. Asking every slice about every
    // candidate would take the square of their number, so only those in the running are looked up.
    List<HeavyHitter> ranked = candidates.list();
    TopItemsHeap best = new TopItemsHeap(k);
    for (HeavyHitter candidate : ranked.subList(0, Math.min(ranked.size(), placesFor(1, k)))) {
      byte[] item = candidate.item();
      long count =
          slices.stream()
              .mapToLong(slice -> slice.estimateCount(item))
              .reduce(0, Counts::saturatedSum);
      best.offer(item, 0, item.length, 0, candidates.offer(item, 0, item.length, 0, count));
    }
    return new Ranking(candidates, best);
  }

  static Ranking readFrom(DataInput in, int slices, int k, StoredForm form, MemoryBudget budget)
      throws IOException {
    int places = in.readInt();
    form.check(places >= 1 && places <= placesFor(slices, k), "number of candidates");
    budget.reserve(SHALLOW_SIZE);
    TopItemsHeap candidates = TopItemsHeap.readFrom(in, places, form, budget);
    return new Ranking(candidates, TopItemsHeap.readFrom(in, k, form, budget));
  }

  /** Returns the places that it takes to hold every item that so many slices list. */
  static int placesFor(int slices, int k) {
    long listed = (long) WindowedTopK.CANDIDATES_PER_PLACE * k * Math.max(1, slices);
    return (int) Math.min(listed, TopK.MAX_K);
  }

  /** Returns the heap that the ranking of so many slices takes, apart from its items. */
  static long emptySizeFor(int slices, int k) {
    return SHALLOW_SIZE + TopItemsHeap.sizeFor(placesFor(slices, k)) + TopItemsHeap.sizeFor(k);
  }

  TopItemsHeap candidates() {
    return candidates;
  }

  TopItemsHeap best() {
    return best;
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + candidates.sizeInBytes() + best.sizeInBytes();
  }

  @Override
  public Ranking copy() {
    return new Ranking(candidates.copy(), best.copy());
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - candidates.savedByCopy(purpose) - best.savedByCopy(purpose);
  }

  @Override
  public void discard() {
    candidates.discard();
    best.discard();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    out.writeInt(candidates.places());
    candidates.writeTo(out);
    best.writeTo(out);
  }
}

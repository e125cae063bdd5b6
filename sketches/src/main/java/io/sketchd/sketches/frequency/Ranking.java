package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.Counts;
import io.sketchd.sketches.internal.Footprint;
import io.sketchd.sketches.internal.StoredForm;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/** The candidates of several slices of a {@link WindowedTopK}, and the best {@code k} of them. */
final class Ranking implements Sketch<Ranking> {
  private static final long SHALLOW_SIZE = Footprint.object(2, 0);

  private final Leaders candidates;
  private final Leaders best;

  private Ranking(Leaders candidates, Leaders best) {
    this.candidates = candidates;
    this.best = best;
  }

  /** Ranks the items that the slices list, by their counts in all of them. */
  static Ranking of(List<TopK> slices, int k) {
    Leaders candidates = new Leaders(placesFor(slices.size(), k));
    for (TopK slice : slices) {
      for (HeavyHitter listed : slice.list()) {
        candidates.offer(listed.item(), 0, listed.item().length, listed.count(), 0);
      }
    }
    // A slice that does not list an item may still have counted it. Asking every slice about every
    // candidate would take the square of their number, so only those in the running are looked up.
    List<HeavyHitter> ranked = candidates.list();
    Leaders best = new Leaders(k);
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
    Leaders candidates = Leaders.readFrom(in, places, form, budget);
    return new Ranking(candidates, Leaders.readFrom(in, k, form, budget));
  }

  /** Returns the places that it takes to hold every item that so many slices list. */
  static int placesFor(int slices, int k) {
    long listed = (long) WindowedTopK.CANDIDATES_PER_PLACE * k * Math.max(1, slices);
    return (int) Math.min(listed, TopK.MAX_K);
  }

  /** Returns the heap that the ranking of so many slices takes, apart from its items. */
  static long emptySizeFor(int slices, int k) {
    return SHALLOW_SIZE + Leaders.sizeFor(placesFor(slices, k)) + Leaders.sizeFor(k);
  }

  Leaders candidates() {
    return candidates;
  }

  Leaders best() {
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
  public void writeTo(DataOutput out) throws IOException {
    out.writeInt(candidates.places());
    candidates.writeTo(out);
    best.writeTo(out);
  }
}

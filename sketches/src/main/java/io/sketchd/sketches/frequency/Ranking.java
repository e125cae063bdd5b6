package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.math.Semantics;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.internal.window.Turn;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.lang.ref.SoftReference;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The candidates of several slices of a {@link WindowedTopK}, and the best {@code k} of them. */
final class Ranking implements Sketch<Ranking>, Shareable {
  /*
   * There are two forms. In one, every item that a slice lists is a candidate, and a turn makes it
   * all anew: that serves one slice, and is all that the first release had. In the other those items
   * are in ListedTotals, from which a slice can be taken out, and only the first 4k are candidates.
   * The stored form is the same, and the number of places tells them apart.
   */

  /** The nanoseconds that an item takes to go through {@link #of}. */
  private static final long WORK_TO_RANK = 1500;

  private static final long WORK_TO_TOTAL = 300;
  private static final long WORK_TO_LOOK_UP_ROW = 25;
  private static final long WORK_TO_MOVE = 20;

  /** About one candidate in this many is new at a turn, and is looked up in every slice. */
  private static final int CANDIDATES_PER_NEWCOMER = 8;

  private static final long SHALLOW_SIZE = Footprint.object(4, 1);

  private final TopItemsHeap candidates;
  private final TopItemsHeap best;
  private boolean omitsListedItems;
  private @Nullable ListedTotals totals;

  /** It counts towards no size. */
  private @Nullable SoftReference<SummedCounts> summed;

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
      long count = SummedCounts.of(item, 0, item.length, slices);
      best.offer(item, 0, item.length, 0, candidates.offer(item, 0, item.length, 0, count));
    }
    return new Ranking(candidates, best);
  }

  /** Reads the ranking of some slices, in a ring that has room for {@code most}. */
  static Ranking readFrom(
      DataInput in, List<TopK> slices, int most, int k, StoredForm form, MemoryBudget budget)
      throws IOException {
    int places = in.readInt();
    form.check(places >= 1 && places <= placesFor(most, k), "number of candidates");
    budget.reserve(SHALLOW_SIZE);
    TopItemsHeap candidates = TopItemsHeap.readFrom(in, places, form, budget);
    Ranking ranking = new Ranking(candidates, TopItemsHeap.readFrom(in, k, form, budget));
    if (places == placesFor(1, k) && canKeepTotals(slices.size(), k)) {
      ranking.omitsListedItems = true;
      ranking.totals = ListedTotals.of(slices, slices.size(), k, budget);
    }
    return ranking;
  }

  /** Tells whether the ranking of so many slices can have the second form. */
  static boolean canKeepTotals(int slices, int k) {
    return placesFor(slices, k) > placesFor(1, k) && ListedTotals.fits(slices, k);
  }

  /** Returns the work of asking one slice about one item. */
  static long workToLookUp(int depth) {
    return WORK_TO_LOOK_UP_ROW * (2 + depth);
  }

  static long workToRank(List<TopK> slices) {
    return WORK_TO_RANK * listedBy(slices);
  }

  static long workToTotal(List<TopK> slices) {
    return WORK_TO_TOTAL * listedBy(slices);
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

  boolean keepsTotals() {
    return totals != null;
  }

  /** Tells whether a slice may list an item for which there was no place among the candidates. */
  boolean omitsListedItems() {
    return omitsListedItems;
  }

  /** Tells whether this is a copy that must be given its slices before it is changed. */
  boolean isHollow() {
    return totals != null && totals.isHollow();
  }

  void fill(List<TopK> slices) {
    Objects.requireNonNull(totals).fill(slices, MemoryBudget.UNLIMITED);
  }

  /** Counts an item in its slice and among the candidates, and returns its count in the window. */
  long add(long slice, TopK sketch, byte[] data, int offset, int length, long amount) {
    SummedCounts known = summedIfKept();
    if (known != null) {
      known.beforeWrite(slice, sketch);
    }
    long atLeast =
        totals == null
            ? sketch.addAndCount(data, offset, length, amount)
            : totals.add(sketch, data, offset, length, amount);
    return candidates.offer(data, offset, length, amount, atLeast);
  }

  /** Returns the ranking after a turn, in the second form. This one must not be used again. */
  Ranking follow(Turn<TopK> turn) {
    if (totals != null && turn.leaving().isEmpty()) {
      totals.resizeFor(turn.slicesAfter(), k());
      return this;
    }
    ListedTotals kept = turn.dropsMost() ? null : totals;
    if (kept == null) {
      kept = totalsOfStaying(turn);
    } else {
      totals = null;
      kept.remove(turn.leaving().sketches());
      kept.resizeFor(turn.slicesAfter(), k());
    }
    List<HeavyHitter> counted = count(kept.highest(placesFor(1, k())), turn);
    Ranking next = ofCounted(counted);
    next.totals = kept;
    next.summed = new SoftReference<>(new SummedCounts(counted, turn.staying()));
    return next;
  }

  /** Returns what {@link #follow} would, only to be read, and leaves this one as it was. */
  Ranking preview(Turn<TopK> turn) {
    int limit = placesFor(1, k());
    List<byte[]> highest =
        totals == null || totals.isHollow() || turn.dropsMost()
            ? totalsOfStaying(turn).highest(limit)
            : totals.highestWithout(turn.leaving().sketches(), limit);
    return ofCounted(count(highest, turn));
  }

  long workToFollow(Turn<TopK> turn, int depth) {
    long moving = totals == null ? 0 : WORK_TO_MOVE * totals.movesFor(turn.slicesAfter(), k());
    if (totals != null && turn.leaving().isEmpty()) {
      return moving;
    }
    List<TopK> staying = turn.staying().sketches();
    boolean anew = totals == null || totals.isHollow() || turn.dropsMost();
    long ranked = Math.min(placesFor(1, k()), listedBy(staying));
    SummedCounts known = turn.dropsMost() ? null : summedIfKept();
    long asked =
        known == null
            ? staying.size()
            : turn.leaving().size()
                + known.changedAmong(turn.staying())
                + staying.size() / CANDIDATES_PER_NEWCOMER;
    return moving
        + workToTotal(anew ? staying : turn.leaving().sketches())
        + ranked * (WORK_TO_RANK / 2 + asked * workToLookUp(depth));
  }

  /** Returns the work that the next {@link #add} to a slice takes first. */
  long workToOpen(long slice, int depth) {
    SummedCounts known = summedIfKept();
    return known == null || known.isChanged(slice)
        ? 0
        : candidates.mostHeld() * workToLookUp(depth);
  }

  /** Returns the most heap that the ranking after a turn can take, in either form. */
  long sizeAfter(Turn<TopK> turn) {
    int slices = turn.slicesAfter();
    long listed = turn.staying().sketches().stream().mapToLong(s -> s.leaders().itemsSize()).sum();
    long firstForm = emptySizeFor(slices, k()) + 2 * listed;
    if (Semantics.current() == Semantics.V1 || !canKeepTotals(slices, k())) {
      return firstForm;
    }
    long empty = emptySizeFor(1, k()) + ListedTotals.emptySizeFor(slices, k());
    if (totals == null) {
      // Each item may be in all three, and its node in the totals is a little larger.
      return empty + 3 * listed + listed / 4;
    }
    long ranked =
        turn.leaving().isEmpty()
            ? candidates.itemsSize() + best.itemsSize()
            : totals.sizeOfAny(placesFor(1, k())) + totals.sizeOfAny(k());
    return empty + totals.itemsSize() + ranked;
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE
        + candidates.sizeInBytes()
        + best.sizeInBytes()
        + (totals == null ? 0 : totals.sizeInBytes());
  }

  @Override
  public Ranking copy() {
    Ranking copy = new Ranking(candidates.copy(), best.copy());
    copy.omitsListedItems = omitsListedItems;
    copy.totals = totals == null ? null : totals.copy();
    // What it notes of a write that is later undone stays true.
    copy.summed = Journal.isOpening() ? summed : null;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes()
        - candidates.savedByCopy(purpose)
        - best.savedByCopy(purpose)
        - (totals == null ? 0 : totals.sizeInBytes() - totals.copyCost());
  }

  @Override
  public void discard() {
    candidates.discard();
    best.discard();
    if (totals != null) {
      totals.discard();
    }
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    out.writeInt(candidates.places());
    candidates.writeTo(out);
    best.writeTo(out);
  }

  private int k() {
    return best.places();
  }

  private @Nullable SummedCounts summedIfKept() {
    return summed == null ? null : summed.get();
  }

  private ListedTotals totalsOfStaying(Turn<TopK> turn) {
    return ListedTotals.of(
        turn.staying().sketches(), turn.slicesAfter(), k(), MemoryBudget.UNLIMITED);
  }

  private List<HeavyHitter> count(List<byte[]> items, Turn<TopK> turn) {
    SummedCounts known = turn.dropsMost() ? null : summedIfKept();
    return known == null
        ? SummedCounts.of(items, turn.staying().sketches())
        : known.after(turn, items);
  }

  private Ranking ofCounted(List<HeavyHitter> counted) {
    Ranking ranking = new Ranking(new TopItemsHeap(placesFor(1, k())), new TopItemsHeap(k()));
    ranking.omitsListedItems = true;
    for (HeavyHitter hitter : counted) {
      byte[] item = hitter.item();
      ranking.candidates.offer(item, 0, item.length, 0, hitter.count());
      ranking.best.offer(item, 0, item.length, 0, hitter.count());
    }
    return ranking;
  }

  private static long listedBy(List<TopK> slices) {
    return slices.stream().mapToLong(slice -> slice.leaders().mostHeld()).sum();
  }
}

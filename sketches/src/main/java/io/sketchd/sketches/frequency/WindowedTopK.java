package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.internal.window.SliceRing;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.ByteArrayOutputStream;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Lists the {@code k} most frequent items of a time window.
 *
 * <p>Each slice is a {@link TopK} that lists {@code 4k} candidates, and those are ranked by their
 * counts over all slices. So an item is found that leads the window without leading any slice, but
 * not one that is below the first {@code 4k} in all of them. Counts may be too low, as there. It
 * takes the memory of such a sketch for each slice in use, and that of their items once more.
 */
public final class WindowedTopK implements Sketch<WindowedTopK>, Sliced, RingBacked<TopK> {
  static final int CANDIDATES_PER_PLACE = 4;

  /** The longest list. */
  public static final int MAX_K = TopK.MAX_K / CANDIDATES_PER_PLACE;

  private final TopKSlices kind;
  private final SliceRing<TopK, Ranking> ring;

  private WindowedTopK(TopKSlices kind, SliceRing<TopK, Ranking> ring) {
    this.kind = kind;
    this.ring = ring;
  }

  /**
   * Returns an empty sketch with the dimensions of {@link TopK#withSize}.
   *
   * @throws IllegalArgumentException unless {@code k} is from 1 to {@link #MAX_K}
   */
  public static WindowedTopK withSize(int k, Window window) {
    return withDimensions(k, TopK.defaultWidth(k), TopK.DEFAULT_DEPTH, TopK.DEFAULT_DECAY, window);
  }

  /**
   * Returns an empty sketch whose slices have these dimensions.
   *
   * @throws IllegalArgumentException as {@link TopK#withDimensions} does, or if {@code k} is over
   *     {@link #MAX_K}
   */
  public static WindowedTopK withDimensions(
      int k, int width, int depth, double decay, Window window) {
    TopKSlices kind = new TopKSlices(k, width, depth, decay);
    if (!kind.isValid()) {
      throw new IllegalArgumentException(
          "k must be from 1 to %d, and the dimensions those of a top-k sketch: %d, %d x %d, %s"
              .formatted(MAX_K, k, width, depth, decay));
    }
    return new WindowedTopK(kind, new SliceRing<>(kind, window));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedTopK readFrom(DataInput in, MemoryBudget budget) throws IOException {
    TopKSlices kind = TopKSlices.readFrom(in, budget);
    return new WindowedTopK(kind, SliceRing.readFrom(in, kind, TopKSlices.FORM, budget));
  }

  /** Counts an item's UTF-8 bytes {@code amount} times, and returns the item expelled, if any. */
  public @Nullable String add(String item, long amount, Moment moment) {
    byte[] bytes = item.getBytes(UTF_8);
    ByteArrayOutputStream expelled = new ByteArrayOutputStream();
    return add(bytes, 0, bytes.length, amount, moment, expelled, ByteArrayOutputStream::write)
        ? expelled.toString(UTF_8)
        : null;
  }

  /**
   * Counts a range of bytes {@code amount} times. If that expels an item from the window's list, it
   * is written to {@code target}. The writer must not use this sketch.
   *
   * @return whether an item was expelled
   * @throws IllegalArgumentException if the amount is negative, or the time not in the window;
   *     nothing changes
   */
  public <T> boolean add(
      byte[] data,
      int offset,
      int length,
      long amount,
      Moment moment,
      T target,
      ItemWriter<T> writer) {
    Objects.checkFromIndexSize(offset, length, data.length);
    Counts.checkAmount(amount);
    Ranking earlier = ring.summary();
    if (earlier != null && earlier.isHollow()) {
      earlier.fill(ring.slices());
    }
    TopK slice = ring.open(moment);
    Ranking ranking = ring.openSummary();
    long inWindow = ranking.add(ring.clock().sliceOf(moment), slice, data, offset, length, amount);
    long due = ranking.best().raise(data, offset, length, amount, inWindow);
    if (due == TopItemsHeap.STAYS) {
      return false;
    }
    boolean expelled = ranking.best().writeLowest(target, writer);
    ranking.best().replaceLowest(data, offset, length, due);
    return expelled;
  }

  /**
   * Returns the most that adding items can add to {@link #sizeInBytes}.
   *
   * @param itemBytes the sum of their {@link TopK#sizeOfItem}
   */
  public long maxGrowth(long itemBytes, Moment moment) {
    // An item may enter four lists, and its node in the totals is a little larger.
    long inEveryList = 4 * itemBytes + itemBytes / 4;
    if (ring.peek(moment) != null) {
      return inEveryList;
    }
    Ranking ranking = ring.summary();
    long summary =
        ranking == null ? Ranking.emptySizeFor(1, k()) : ranking.sizeAfter(ring.turnAt(moment));
    return inEveryList + ring.growthTo(kind.sliceSize() + summary, moment);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int items, Moment moment) {
    Ranking ranking = ring.summary();
    boolean hollow = ranking != null && ranking.isHollow();
    return ring.workToOpen(moment) + (hollow ? Ranking.workToTotal(ring.slices()) : 0);
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToCount(int items, Span span) {
    return Ranking.workToLookUp(depth()) * items * ring.mostWithin(span);
  }

  /** Returns up to {@code k} items, the most frequent first. */
  public List<HeavyHitter> list(Span span) {
    return ring.over(span).best().list();
  }

  /** Tells whether an item's UTF-8 bytes have a place in the list. */
  public boolean isListed(String item, Span span) {
    byte[] bytes = item.getBytes(UTF_8);
    return isListed(bytes, 0, bytes.length, span);
  }

  /** Tells whether a range of bytes has a place in the list. */
  public boolean isListed(byte[] data, int offset, int length, Span span) {
    Objects.checkFromIndexSize(offset, length, data.length);
    return ring.over(span).best().countOf(data, offset, length) >= 0;
  }

  /** Returns at most the number of times an item's UTF-8 bytes were counted. */
  public long estimateCount(String item, Span span) {
    byte[] bytes = item.getBytes(UTF_8);
    return estimateCount(bytes, 0, bytes.length, span);
  }

  /** Returns at most the number of times a range of bytes was counted. */
  public long estimateCount(byte[] data, int offset, int length, Span span) {
    Objects.checkFromIndexSize(offset, length, data.length);
    Ranking ranking = ring.over(span);
    long listed = ranking.best().countOf(data, offset, length);
    if (listed >= 0) {
      return listed;
    }
    long asCandidate = ranking.candidates().countOf(data, offset, length);
    return Math.max(asCandidate, sumOfSlices(data, offset, length, span, ranking));
  }

  /** Returns the most items that the list holds. */
  public int k() {
    return kind.k();
  }

  /** Returns the number of buckets in a row of a slice. */
  public int width() {
    return kind.width();
  }

  /** Returns the number of rows. */
  public int depth() {
    return kind.depth();
  }

  /** Returns the decay, as {@link TopK#withDimensions} describes it. */
  public double decay() {
    return kind.decay();
  }

  /** For sketchd's server; not API. */
  @Override
  public SliceRing<TopK, ?> ring() {
    return ring;
  }

  @Override
  public Window window() {
    return ring.clock().window();
  }

  @Override
  public void checkTime(Moment moment) {
    ring.clock().sliceOf(moment);
  }

  @Override
  public long[] sliceStarts(long now) {
    return ring.sliceStarts(now);
  }

  /** Reports on the busiest slice, as if that listed only {@code k} items. */
  @Override
  public Health health(long now) {
    List<TopK> slices = ring.within(Span.at(now));
    long total = slices.stream().mapToLong(TopK::totalCount).reduce(0, Counts::saturatedSum);
    return slices.stream()
        .max(Comparator.comparingLong(TopK::totalCount))
        .map(busiest -> busiest.healthOfFirst(k(), total))
        .orElseGet(
            () ->
                Health.builder(Health.ErrorKind.RELATIVE, 0)
                    .hash(TopKSlices.FORM.hash().label())
                    .errorNow(0)
                    .fill(0)
                    .build());
  }

  @Override
  public long sizeInBytes() {
    return ring.sizeInBytes();
  }

  @Override
  public WindowedTopK copy() {
    return new WindowedTopK(kind, ring.copy());
  }

  /**
   * Writes the header, {@code u32 k, u32 width, u32 depth, f64 decay}, and the ring, whose summary
   * is {@code u32 places}, the list of candidates, and the list of the best.
   */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    ring.writeTo(out);
  }

  /**
   * Adds up what the buckets of the slices say of an item, hashing it only once. It asks their
   * lists too, unless the ranking has room for all that those hold.
   */
  private long sumOfSlices(byte[] data, int offset, int length, Span span, Ranking ranking) {
    long first = ring.clock().first(span);
    long last = Math.min(ring.clock().last(span), ring.newestKept());
    boolean asksLists = ranking.omitsListedItems();
    int hash = asksLists ? TopItemsHeap.hash(data, offset, length) : 0;
    HeavyKeeper located = null;
    int fingerprint = 0;
    long sum = 0;
    for (long slice = first; slice <= last; slice++) {
      TopK sketch = ring.get(slice);
      if (sketch != null) {
        if (located == null) {
          located = sketch.keeper();
          fingerprint = located.locate(data, offset, length);
        }
        long listed = asksLists ? sketch.leaders().countOf(hash, data, offset, length) : 0;
        long held = sketch.keeper().highestHeld(located, fingerprint);
        sum = Counts.saturatedSum(sum, Math.max(listed, held));
      }
    }
    return sum;
  }
}

package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.window.RingBacked;
import io.sketchd.sketches.internal.window.SliceClock;
import io.sketchd.sketches.internal.window.SliceRing;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Sliced;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.ToLongFunction;
import org.jspecify.annotations.Nullable;

/**
 * A {@link CountMinSketch} of the counts in a time window, and a rate limiter on those.
 *
 * <p>An estimate is never too low, up to {@link CountMinSketch#MAX_COUNT}, and is too high as a
 * plain sketch's of the same counts would be. It takes the memory of one for each slice in use, and
 * one more.
 */
public final class WindowedCountMin
    implements Sketch<WindowedCountMin>, Sliced, TimedCountMin, RingBacked<CountMinSketch> {
  private static final long NANOS_A_COUNTER = 20;

  private final CountMinSlices kind;
  private final Grid grid;
  private final SliceRing<CountMinSketch, CountMinSketch> ring;

  private WindowedCountMin(CountMinSlices kind, SliceRing<CountMinSketch, CountMinSketch> ring) {
    this.kind = kind;
    this.grid = Grid.of(kind.shape().width(), kind.shape().depth(), Integer.BYTES);
    this.ring = ring;
  }

  /** Returns an empty sketch, or fails as {@link CountMinSketch#withDimensions} does. */
  public static WindowedCountMin withDimensions(
      int width, int depth, CountMinSketch.Update update, Window window) {
    return empty(CountMinShape.ofDimensions(width, depth, update), window);
  }

  /** Returns an empty sketch, or fails as {@link CountMinSketch#withError} does. */
  public static WindowedCountMin withError(
      double error, double probability, CountMinSketch.Update update, Window window) {
    return empty(CountMinShape.ofError(error, probability, update), window);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static WindowedCountMin readFrom(DataInput in, MemoryBudget budget) throws IOException {
    CountMinSlices kind = CountMinSlices.readFrom(in, budget);
    return new WindowedCountMin(kind, SliceRing.readFrom(in, kind, CountMinSlices.FORM, budget));
  }

  @Override
  public long add(byte[] data, int offset, int length, long amount, Moment moment) {
    Counts.checkAmount(amount);
    grid.locate(data, offset, length);
    return addLocated(amount, moment);
  }

  @Override
  public long estimateCount(byte[] data, int offset, int length, Span span) {
    grid.locate(data, offset, length);
    return estimateLocated(span);
  }

  /**
   * Counts an item {@code cost} times, unless that would take its estimate past {@code limit}. No
   * item is thus allowed more than the limit in any window. One may be refused early, because of
   * others that share its counters, or by up to a slice.
   *
   * @throws IllegalArgumentException unless the cost is positive, and the limit from 0 to {@link
   *     CountMinSketch#MAX_COUNT}
   */
  public Verdict throttle(byte[] data, int offset, int length, long limit, long cost, long now) {
    if (cost < 1 || limit < 0 || limit > CountMinSketch.MAX_COUNT) {
      throw new IllegalArgumentException(
          "cost must be positive, and limit from 0 to " + CountMinSketch.MAX_COUNT);
    }
    grid.locate(data, offset, length);
    long remaining = Math.max(0, limit - estimateLocated(Span.at(now)));
    if (cost <= remaining) {
      return new Verdict(true, Math.max(0, limit - addLocated(cost, Moment.at(now))), 0);
    }
    return new Verdict(
        false, remaining, cost > limit ? Verdict.NEVER : timeOfFallTo(limit - cost, now) - now);
  }

  /** As {@link #throttle(byte[], int, int, long, long, long)}, for an item's UTF-8 bytes. */
  public Verdict throttle(String item, long limit, long cost, long now) {
    byte[] bytes = item.getBytes(UTF_8);
    return throttle(bytes, 0, bytes.length, limit, cost, now);
  }

  /**
   * Returns a sketch made like this one that holds, slice by slice, the weighted sum of what the
   * sources hold at a time. It fails as {@link CountMinSketch#setToWeightedSum} does, and with an
   * {@link IllegalArgumentException} if the windows differ.
   */
  public WindowedCountMin withWeightedSum(
      List<WindowedCountMin> sources, long[] weights, long now, MemoryBudget budget) {
    kind.shape().checkSum(sources.stream().map(source -> source.kind.shape()).toList(), weights);
    // This one's own clock takes part, so that it does not move back.
    List<SliceRing<CountMinSketch, CountMinSketch>> rings = new ArrayList<>();
    sources.forEach(source -> rings.add(source.ring));
    rings.add(ring.emptyCopy());
    budget.reserve((SliceRing.mostUsedBy(rings) + 1) * kind.sliceSize());
    return new WindowedCountMin(
        kind, SliceRing.combine(kind, rings, now, (slice, parts) -> sum(slice, parts, weights)));
  }

  @Override
  public long totalCount(Span span) {
    CountMinSketch whole = ring.summaryIfExactly(span);
    return whole != null
        ? whole.totalCount()
        : sumOf(ring.within(span), CountMinSketch::totalCount);
  }

  @Override
  public long maxGrowth(Moment moment) {
    return ring.peek(moment) != null ? 0 : ring.growthTo(2 * kind.sliceSize(), moment);
  }

  /** For sketchd's server; not API. A read adds up an item's counters, and makes no summary. */
  @Override
  public long workToRead(Span span) {
    return 0;
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToCount(int items, Span span) {
    int asked = ring.summaryIfExactly(span) != null ? 0 : ring.mostWithin(span);
    return NANOS_A_COUNTER * depth() * items * asked;
  }

  @Override
  public int width() {
    return grid.width();
  }

  @Override
  public int depth() {
    return grid.depth();
  }

  /** For sketchd's server; not API. */
  @Override
  public SliceRing<CountMinSketch, ?> ring() {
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

  @Override
  public Health health(long now) {
    Span window = Span.at(now);
    CountMinSketch summary = ring.summary();
    if (summary != null && ring.summaryIfExactly(window) != null) {
      return summary.health();
    }
    List<CountMinSketch> slices = ring.within(window);
    long highest = sumOf(slices, CountMinSketch::highestCounter);
    return CountMinHealth.of(
        new CellSample(grid.cells(), cell -> Math.min(Counts.MAX_32, sumOf(slices, cell))),
        totalCount(window),
        summary == null ? 0 : Math.min(highest, summary.highestCounter()),
        Counts.MAX_32,
        kind.shape().errorTarget());
  }

  @Override
  public long sizeInBytes() {
    return ring.sizeInBytes();
  }

  @Override
  public WindowedCountMin copy() {
    return new WindowedCountMin(kind, ring.copy());
  }

  /** Writes the header, the shape and the ring. */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    ring.writeTo(out);
  }

  private static WindowedCountMin empty(CountMinShape shape, Window window) {
    CountMinSlices kind = new CountMinSlices(shape);
    return new WindowedCountMin(kind, new SliceRing<>(kind, window));
  }

  private long addLocated(long amount, Moment moment) {
    ring.open(moment).add(grid, amount);
    return ring.openSummary().add(grid, amount);
  }

  /** A part of the window needs no summary: an item has only a few counters to add up. */
  private long estimateLocated(Span span) {
    CountMinSketch whole = ring.summaryIfExactly(span);
    if (whole != null) {
      return whole.lowest(grid);
    }
    List<CountMinSketch> slices = ring.within(span);
    long least = Counts.MAX_32;
    for (int row = 0; row < depth(); row++) {
      least = Math.min(least, sumOf(slices, grid.cell(row)));
    }
    return least;
  }

  /** Returns when enough slices will have left for the located item's estimate to be this low. */
  private long timeOfFallTo(long count, long now) {
    SliceClock clock = ring.clock();
    long oldest = clock.oldestAt(now);
    // A conservative summary can be above its slices' sum, and stays so until one of them leaves.
    while (ring.get(oldest) == null && oldest <= clock.presentAt(now)) {
      oldest++;
    }
    // The estimate is the least of the rows, so the first row to get there decides.
    long mustLeave = Long.MAX_VALUE;
    for (int row = 0; row < depth(); row++) {
      long cell = grid.cell(row);
      long slice = clock.presentAt(now) + 1;
      for (long staying = 0; slice > oldest; slice--) {
        CountMinSketch sketch = ring.get(slice);
        staying += sketch == null ? 0 : sketch.counter(cell);
        if (staying > count) {
          break;
        }
      }
      mustLeave = Math.min(mustLeave, slice);
    }
    return clock.expiryOf(mustLeave);
  }

  private static void sum(
      CountMinSketch target, List<@Nullable CountMinSketch> parts, long[] weights) {
    List<CountMinSketch> present = new ArrayList<>();
    long[] theirWeights = new long[weights.length];
    for (int i = 0; i < weights.length; i++) {
      CountMinSketch part = parts.get(i);
      if (part != null) {
        theirWeights[present.size()] = weights[i];
        present.add(part);
      }
    }
    target.setToWeightedSum(present, Arrays.copyOf(theirWeights, present.size()));
  }

  private static long sumOf(List<CountMinSketch> slices, long cell) {
    long sum = 0;
    for (int i = 0; i < slices.size(); i++) {
      sum += slices.get(i).counter(cell);
    }
    return sum;
  }

  private static long sumOf(List<CountMinSketch> slices, ToLongFunction<CountMinSketch> figure) {
    return slices.stream().mapToLong(figure).reduce(0, Counts::saturatedSum);
  }
}

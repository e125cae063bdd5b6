package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.internal.work.TimedWork;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * A count-min sketch in which every count halves, smoothly, with each half-life that passes.
 *
 * <p>An estimate is rounded to the nearest integer. It is otherwise never too low, and is too high
 * as a plain {@link CountMinSketch}'s of the decayed counts would be. A counter takes eight bytes,
 * and sticks only at the largest long. It has no window, so a read takes only the time from its
 * {@link Span}.
 */
public final class DecayingCountMin
    implements Sketch<DecayingCountMin>, TimedCountMin, CopyCost, TimedWork {
  /*
   * Cormode et al., "Forward Decay" (2009). Nothing is ever lowered. Instead a write weighs more the
   * later it is, doubling with each half-life since a landmark, and a read divides by the weight of
   * the present. Before the weights could overflow, one sweep moves the landmark.
   */

  /** Leaves room in a double for the largest count at the largest weight. */
  private static final int HALF_LIVES_BETWEEN_SWEEPS = 900;

  private static final long LEAST_LEEWAY_MILLIS = 1000;
  private static final long SWEEP_NANOS_A_COUNTER = 5;
  private static final double MAX_COUNT = 0x1p63;

  private static final StoredForm FORM =
      new StoredForm("a decaying count-min sketch", 1, HashId.MURMUR2_32);
  private static final long SHALLOW_SIZE =
      Footprint.object(3, 4 * Long.BYTES + 3 * Double.BYTES) + CountMinShape.SIZE;

  private final CountMinShape shape;
  private final Grid grid;
  private final PagedArray counters;
  private final long halfLife;
  private long clock;
  private long landmark;
  private double total;
  private double highest;

  // A power costs as much as the rest of a write, and most writes come in the same millisecond.
  private long weighedAge;
  private double knownWeight = 1;

  private DecayingCountMin(CountMinShape shape, long halfLife, PagedArray counters) {
    this.shape = shape;
    this.grid = Grid.of(shape.width(), shape.depth(), Double.BYTES);
    this.halfLife = halfLife;
    this.counters = counters;
  }

  /**
   * Returns an empty sketch.
   *
   * @throws IllegalArgumentException as {@link CountMinSketch#withDimensions} does, or unless the
   *     half-life is from 1 to {@link Window#MAX_MILLIS}
   */
  public static DecayingCountMin withDimensions(
      int width, int depth, CountMinSketch.Update update, long halfLifeMillis) {
    return empty(CountMinShape.ofDimensions(width, depth, update), halfLifeMillis);
  }

  /** As {@link #withDimensions}, with those that {@link CountMinSketch#withError} picks. */
  public static DecayingCountMin withError(
      double error, double probability, CountMinSketch.Update update, long halfLifeMillis) {
    return empty(CountMinShape.ofError(error, probability, update), halfLifeMillis);
  }

  /** Returns the heap that a sketch would take, or the largest long for invalid dimensions. */
  public static long sizeFor(int width, int depth) {
    return Grid.sizeWithTable(width, depth, Double.BYTES, SHALLOW_SIZE);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static DecayingCountMin readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    CountMinShape shape = CountMinShape.readFrom(in, Double.BYTES, FORM);
    long halfLife = in.readLong();
    FORM.check(isHalfLife(halfLife), "half-life");
    long clock = in.readLong();
    long landmark = in.readLong();
    FORM.check(landmark >= 0 && landmark <= clock && clock <= Moment.MAX_TIME, "clock");
    FORM.check(clock - landmark < HALF_LIVES_BETWEEN_SWEEPS * halfLife, "landmark");
    double total = in.readDouble();
    budget.reserve(SHALLOW_SIZE + Grid.sizeFor(shape.depth()));
    DecayingCountMin sketch =
        new DecayingCountMin(shape, halfLife, PagedArray.readFrom(in, bytesFor(shape), budget));
    sketch.clock = clock;
    sketch.landmark = landmark;
    sketch.total = total;
    FORM.check(total >= 0 && Double.isFinite(total), "total count");
    for (long cell = 0; cell < sketch.grid.cells(); cell++) {
      FORM.check(sketch.counter(cell) >= 0 && Double.isFinite(sketch.counter(cell)), "counter");
      sketch.highest = Math.max(sketch.highest, sketch.counter(cell));
    }
    return sketch;
  }

  /** An event that is a little ahead of the clock counts as if it happened now. */
  @Override
  public long add(byte[] data, int offset, int length, long amount, Moment moment) {
    Counts.checkAmount(amount);
    checkTime(moment);
    grid.locate(data, offset, length);
    advance(moment.now());
    double step = (double) amount * weightAt(Math.min(moment.eventTime(clock), clock));
    double present = weightAt(clock);
    double limit = MAX_COUNT * present;
    double estimate = Math.min(lowest() + step, limit);
    for (int row = 0; row < depth(); row++) {
      long cell = grid.cell(row);
      double count = counter(cell);
      set(cell, shape.conservative() ? Math.max(count, estimate) : Math.min(count + step, limit));
    }
    total = Math.min(total + step, limit);
    return Math.round(estimate / present);
  }

  @Override
  public long estimateCount(byte[] data, int offset, int length, Span span) {
    grid.locate(data, offset, length);
    return countAt(lowest(), span.now());
  }

  /**
   * Returns a sketch made like this one that holds the weighted sum of the sources.
   *
   * @throws IllegalArgumentException as {@link CountMinSketch#setToWeightedSum} does, if the
   *     half-lives differ, or if a weight is negative, since rounding could leave a count too low
   */
  public DecayingCountMin withWeightedSum(
      List<DecayingCountMin> sources, long[] weights, long now, MemoryBudget budget) {
    shape.checkSum(sources.stream().map(source -> source.shape).toList(), weights);
    // A source that is named many times is read once, so that memory bounds the time.
    Map<DecayingCountMin, Double> terms = new LinkedHashMap<>();
    long time = Math.max(clock, Moment.at(now).now());
    for (int i = 0; i < weights.length; i++) {
      DecayingCountMin source = sources.get(i);
      if (source.halfLife != halfLife || weights[i] < 0) {
        throw new IllegalArgumentException(
            "decaying sketches need the same half-life, and weights that are not negative");
      }
      terms.merge(source, (double) weights[i], Double::sum);
      time = Math.max(time, source.clock);
    }
    budget.reserve(sizeInBytes());
    DecayingCountMin sum = empty(shape, halfLife);
    sum.clock = time;
    sum.landmark = time;
    terms.forEach(sum::addAtLandmark);
    return sum;
  }

  @Override
  public long totalCount(Span span) {
    return countAt(total, span.now());
  }

  @Override
  public long maxGrowth(Moment moment) {
    return 0;
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int items, Moment moment) {
    return needsSweepAt(moment.now()) ? SWEEP_NANOS_A_COUNTER * grid.cells() : 0;
  }

  @Override
  public int width() {
    return grid.width();
  }

  @Override
  public int depth() {
    return grid.depth();
  }

  /** Returns the half-life. */
  public long halfLifeMillis() {
    return halfLife;
  }

  /** An event may be any time ago, or ahead by a twelfth of the half-life, or by a second. */
  @Override
  public void checkTime(Moment moment) {
    long time = Math.max(clock, moment.now());
    long leeway = Math.max(LEAST_LEEWAY_MILLIS, halfLife / Window.DEFAULT_SLICES);
    if (moment.eventTime(time) > time + leeway) {
      throw new IllegalArgumentException(
          "the time is over " + leeway + " ms ahead of the clock, which shows " + time);
    }
  }

  @Override
  public Health health(long now) {
    return CountMinHealth.of(
        new CellSample(grid.cells(), cell -> countAt(counter(cell), now)),
        countAt(total, now),
        countAt(highest, now),
        Long.MAX_VALUE,
        shape.errorTarget());
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(width(), depth());
  }

  @Override
  public DecayingCountMin copy() {
    DecayingCountMin copy = new DecayingCountMin(shape, halfLife, counters.copy());
    copy.clock = clock;
    copy.landmark = landmark;
    copy.total = total;
    copy.highest = highest;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - counters.savedByCopy(purpose);
  }

  /**
   * Writes the header, the shape, {@code u64 half-life, u64 clock, u64 landmark, f64 total}, and
   * the counters as little-endian doubles.
   */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    shape.writeTo(out);
    out.writeLong(halfLife);
    out.writeLong(clock);
    out.writeLong(landmark);
    out.writeDouble(total);
    counters.writeTo(out);
  }

  private static DecayingCountMin empty(CountMinShape shape, long halfLife) {
    if (!isHalfLife(halfLife)) {
      throw new IllegalArgumentException(
          "a half-life must be from 1 to " + Window.MAX_MILLIS + " ms: " + halfLife);
    }
    return new DecayingCountMin(shape, halfLife, PagedArray.ofBytes(bytesFor(shape)));
  }

  private void advance(long now) {
    clock = Math.max(clock, now);
    if (!needsSweepAt(clock)) {
      return;
    }
    double weight = weightAt(clock);
    landmark = clock;
    total /= weight;
    highest /= weight;
    for (long cell = 0; cell < grid.cells(); cell++) {
      set(cell, counter(cell) / weight);
    }
  }

  private boolean needsSweepAt(long time) {
    return time - landmark >= HALF_LIVES_BETWEEN_SWEEPS * halfLife;
  }

  private void addAtLandmark(DecayingCountMin source, double weight) {
    double theirPresent = source.weightAt(landmark);
    total = Math.min(total + source.total / theirPresent * weight, MAX_COUNT);
    for (long cell = 0; cell < grid.cells(); cell++) {
      set(cell, Math.min(counter(cell) + source.counter(cell) / theirPresent * weight, MAX_COUNT));
    }
  }

  private long countAt(double weighted, long now) {
    return Math.round(weighted / weightAt(Math.max(clock, now)));
  }

  /** It is infinite after a long enough silence, which rightly makes every count zero. */
  private double weightAt(long time) {
    if (time - landmark != weighedAge) {
      weighedAge = time - landmark;
      // The result is stored, so it must be the same on every machine.
      knownWeight = StrictMath.pow(2, (double) weighedAge / halfLife);
    }
    return knownWeight;
  }

  private double lowest() {
    double least = Double.POSITIVE_INFINITY;
    for (int row = 0; row < depth(); row++) {
      least = Math.min(least, counter(grid.cell(row)));
    }
    return least;
  }

  private double counter(long cell) {
    return Double.longBitsToDouble(counters.getLong(cell));
  }

  private void set(long cell, double count) {
    counters.setLong(cell, Double.doubleToRawLongBits(count));
    highest = Math.max(highest, count);
  }

  private static long bytesFor(CountMinShape shape) {
    return (long) shape.width() * shape.depth() * Double.BYTES;
  }

  private static boolean isHalfLife(long millis) {
    return millis >= 1 && millis <= Window.MAX_MILLIS;
  }
}

package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.Footprint;
import io.sketchd.sketches.internal.HashId;
import io.sketchd.sketches.internal.PagedArray;
import io.sketchd.sketches.internal.StoredForm;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Estimates how often each item was added, in fixed memory, counter for counter as Redis does.
 *
 * <p>An estimate is never too low, up to {@link #MAX_COUNT}, where it sticks. It is too high by
 * more than {@code 2 / width} of the {@link #totalCount} with a probability of at most {@code
 * 2^-depth}, unless the items were crafted to collide. The cost is four bytes for each of {@code
 * width * depth} counters, and an operation visits {@code depth} of them.
 */
public final class CountMinSketch implements Sketch<CountMinSketch> {
  /*
   * Cormode and Muthukrishnan, "An Improved Data Stream Summary" (2005). An item adds to one
   * counter in each row. Other items can only raise those, so the least is the best estimate.
   */

  /** The value at which counters, and so estimates, stick. */
  public static final long MAX_COUNT = Counts.MAX_32;

  /** The most rows that a sketch can have. */
  public static final int MAX_DEPTH = Grid.MAX_DEPTH;

  private static final int COUNTER_BYTES = Integer.BYTES;
  private static final long SHALLOW_SIZE = Footprint.object(2, 2 * Long.BYTES);
  private static final StoredForm FORM = new StoredForm("a count-min sketch", 1, HashId.MURMUR2_32);

  private final Grid grid;
  private final PagedArray counters;
  private final long size;
  private long total;

  private CountMinSketch(Grid grid, PagedArray counters, long total) {
    this.grid = grid;
    this.counters = counters;
    this.size = sizeFor(grid.width(), grid.depth());
    this.total = total;
  }

  /**
   * Returns an empty sketch whose estimates are too high by more than {@code error} times the total
   * count with at most the given probability.
   *
   * @throws IllegalArgumentException unless both are between 0 and 1 and give valid dimensions
   */
  public static CountMinSketch withError(double error, double probability) {
    long width = widthFor(error);
    if (width > Integer.MAX_VALUE) {
      throw new IllegalArgumentException("error is too small: " + error);
    }
    return withDimensions((int) width, depthFor(probability));
  }

  /**
   * Returns an empty sketch with {@code depth} rows of {@code width} counters.
   *
   * @throws IllegalArgumentException if either is not positive, the depth is over {@link
   *     #MAX_DEPTH}, or the counters would take over 16 TiB
   */
  public static CountMinSketch withDimensions(int width, int depth) {
    Grid grid = Grid.of(width, depth, COUNTER_BYTES);
    return new CountMinSketch(grid, PagedArray.ofBytes(grid.cells() * COUNTER_BYTES), 0);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static CountMinSketch readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    budget.reserve(SHALLOW_SIZE);
    Grid grid = Grid.readFrom(in, COUNTER_BYTES, FORM, budget);
    long total = in.readLong();
    FORM.check(total >= 0, "total count");
    PagedArray counters = PagedArray.readFrom(in, grid.cells() * COUNTER_BYTES, budget);
    return new CountMinSketch(grid, counters, total);
  }

  /**
   * Returns the width for an error, {@code ceil(2 / error)}, or the largest long if that is less.
   *
   * @throws IllegalArgumentException unless the error is between 0 and 1
   */
  public static long widthFor(double error) {
    checkFraction(error, "error");
    return (long) Math.ceil(2 / error);
  }

  /**
   * Returns the depth for a probability, {@code ceil(log2(1 / probability))}.
   *
   * @throws IllegalArgumentException unless the probability is between 0 and 1
   */
  public static int depthFor(double probability) {
    checkFraction(probability, "probability");
    // The exponent is exact where a logarithm would round. Scaling makes a subnormal number normal.
    return Double.SIZE - Math.getExponent(Math.scalb(probability, Double.SIZE));
  }

  /** Returns the heap that a sketch would take, or the largest long for invalid dimensions. */
  public static long sizeFor(int width, int depth) {
    return Grid.sizeWithTable(width, depth, COUNTER_BYTES, SHALLOW_SIZE);
  }

  /** Counts an item's UTF-8 bytes once, and returns its new estimate. */
  public long add(String item) {
    return add(item, 1);
  }

  /** Counts an item's UTF-8 bytes {@code amount} times, and returns its new estimate. */
  public long add(String item, long amount) {
    return add(item.getBytes(UTF_8), amount);
  }

  /** Counts an item {@code amount} times, and returns its new estimate. */
  public long add(byte[] item, long amount) {
    return add(item, 0, item.length, amount);
  }

  /**
   * Counts a range of bytes {@code amount} times, and returns its new estimate.
   *
   * @throws IllegalArgumentException if the amount is negative
   */
  public long add(byte[] data, int offset, int length, long amount) {
    Counts.checkAmount(amount);
    grid.locate(data, offset, length);
    long step = Math.min(amount, MAX_COUNT);
    long least = MAX_COUNT;
    for (int row = 0; row < grid.depth(); row++) {
      long cell = grid.cell(row);
      long count = Math.min(counter(cell) + step, MAX_COUNT);
      counters.setInt(cell, (int) count);
      least = lesser(least, count);
    }
    total = Counts.saturatedSum(total, amount);
    return least;
  }

  /** Returns at least the number of times an item's UTF-8 bytes were counted. */
  public long estimateCount(String item) {
    return estimateCount(item.getBytes(UTF_8));
  }

  /** Returns at least the number of times an item was counted. */
  public long estimateCount(byte[] item) {
    return estimateCount(item, 0, item.length);
  }

  /** Returns at least the number of times a range of bytes was counted. */
  public long estimateCount(byte[] data, int offset, int length) {
    grid.locate(data, offset, length);
    long least = MAX_COUNT;
    for (int row = 0; row < grid.depth(); row++) {
      least = lesser(least, counter(grid.cell(row)));
    }
    return least;
  }

  /** Adds everything that another sketch has counted, and fails as {@link #setToWeightedSum}. */
  public void merge(CountMinSketch other) {
    setToWeightedSum(List.of(this, other), new long[] {1, 1});
  }

  /**
   * Replaces the contents by the sum of the sources, each times its weight. This sketch may be one
   * of them. A negative weight takes away a part of the stream that another source includes.
   *
   * @throws IllegalArgumentException unless each source has a weight and {@link #hasSameDimensions}
   * @throws ArithmeticException if a counter or the total would be negative or too large, in which
   *     case nothing changes
   */
  public void setToWeightedSum(List<CountMinSketch> sources, long[] weights) {
    if (sources.size() != weights.length || !sources.stream().allMatch(this::hasSameDimensions)) {
      throw new IllegalArgumentException(
          "each source needs a weight, and the dimensions " + width() + " x " + depth());
    }
    // A source that is named many times is read once, so that memory bounds the time.
    Map<CountMinSketch, Long> terms = new LinkedHashMap<>();
    for (int i = 0; i < weights.length; i++) {
      terms.merge(sources.get(i), weights[i], Counts::saturatedSum);
    }
    CountMinSketch[] distinct = terms.keySet().toArray(CountMinSketch[]::new);
    long[] factors = terms.values().stream().mapToLong(Long::longValue).toArray();

    long newTotal = 0;
    for (int i = 0; i < distinct.length; i++) {
      newTotal = Math.addExact(newTotal, Math.multiplyExact(distinct[i].total, factors[i]));
    }
    checkSum(newTotal, Long.MAX_VALUE);
    long cells = grid.cells();
    for (long cell = 0; cell < cells; cell++) {
      checkSum(weightedSum(distinct, factors, cell), MAX_COUNT);
    }
    for (long cell = 0; cell < cells; cell++) {
      counters.setInt(cell, (int) weightedSum(distinct, factors, cell));
    }
    total = newTotal;
  }

  /** Tells whether the two have the same width and depth, as merging requires. */
  public boolean hasSameDimensions(CountMinSketch other) {
    return width() == other.width() && depth() == other.depth();
  }

  /** Returns the number of counters in a row. */
  public int width() {
    return grid.width();
  }

  /** Returns the number of rows. */
  public int depth() {
    return grid.depth();
  }

  /** Returns the exact sum of all amounts added, which sticks at the largest long. */
  public long totalCount() {
    return total;
  }

  @Override
  public long sizeInBytes() {
    return size;
  }

  @Override
  public CountMinSketch copy() {
    return new CountMinSketch(grid.copy(), counters.copy(), total);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    grid.writeTo(out);
    out.writeLong(total);
    counters.writeTo(out);
  }

  private long counter(long cell) {
    return Integer.toUnsignedLong(counters.getInt(cell));
  }

  /** {@code Math.min} for counts. On longs that is a branch, which here cannot be predicted. */
  private static long lesser(long a, long b) {
    long difference = a - b;
    return b + (difference & (difference >> 63));
  }

  private static long weightedSum(CountMinSketch[] sources, long[] weights, long cell) {
    long sum = 0;
    for (int i = 0; i < sources.length; i++) {
      sum = Math.addExact(sum, Math.multiplyExact(sources[i].counter(cell), weights[i]));
    }
    return sum;
  }

  private static void checkSum(long sum, long max) {
    if (sum < 0 || sum > max) {
      throw new ArithmeticException("a merged count must be from 0 to " + max + ": " + sum);
    }
  }

  private static void checkFraction(double value, String name) {
    if (!(value > 0 && value < 1)) {
      throw new IllegalArgumentException(name + " must be between 0 and 1: " + value);
    }
  }
}

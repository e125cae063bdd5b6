package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.function.LongUnaryOperator;
import java.util.stream.LongStream;

/**
 * Estimates how often each item was added, in fixed memory. With {@link Update#PLAIN}, the default,
 * it does so counter for counter as Redis does.
 *
 * <p>An estimate is never too low, up to {@link #MAX_COUNT}, where it sticks. It is too high by
 * more than {@code 2 / width} of the {@link #totalCount} with a probability of at most {@code
 * 2^-depth}, unless the items were crafted to collide. The cost is four bytes for each of {@code
 * width * depth} counters, and an operation visits {@code depth} of them.
 */
public final class CountMinSketch implements Sketch<CountMinSketch>, Diagnosable, Shareable {
  /*
   * Cormode and Muthukrishnan, "An Improved Data Stream Summary" (2005). An item adds to one
   * counter in each row. Other items can only raise those, so the least is the best estimate.
   *
   * Conservative update is from Estan and Varghese, "New Directions in Traffic Measurement and
   * Accounting" (2002). It keeps each counter at or above each of its items' counts, but no longer
   * at their sum. That survives adding sketches, and not subtracting them.
   */

  /** How an add raises an item's counters. */
  public enum Update {
    /** Each by the amount, so that a part of the stream can later be subtracted. */
    PLAIN,
    /**
     * None past the item's new estimate, which gives closer estimates but rules out subtracting.
     */
    CONSERVATIVE
  }

  /** The value at which counters, and so estimates, stick. */
  public static final long MAX_COUNT = Counts.MAX_32;

  /** The most rows that a sketch can have. */
  public static final int MAX_DEPTH = Grid.MAX_DEPTH;

  private static final int COUNTER_BYTES = Integer.BYTES;
  private static final long SHALLOW_SIZE = Footprint.object(2, 3 * Long.BYTES + Double.BYTES + 1);
  private static final StoredForm FORM = new StoredForm("a count-min sketch", 1, HashId.MURMUR2_32);

  private final Grid grid;
  private final PagedArray counters;
  private final boolean conservative;
  private final double errorTarget;
  private final long size;
  private long total;
  private long highestCounter;

  private CountMinSketch(Grid grid, PagedArray counters, boolean conservative, double errorTarget) {
    this.grid = grid;
    this.counters = counters;
    this.conservative = conservative;
    this.errorTarget = errorTarget;
    this.size = sizeFor(grid.width(), grid.depth());
  }

  /** As {@link #withError(double, double, Update)}, with plain update. */
  public static CountMinSketch withError(double error, double probability) {
    return withError(error, probability, Update.PLAIN);
  }

  /**
   * Returns an empty sketch whose estimates are too high by more than {@code error} times the total
   * count with at most the given probability.
   *
   * @throws IllegalArgumentException unless both are between 0 and 1 and give valid dimensions
   */
  public static CountMinSketch withError(double error, double probability, Update update) {
    return empty(CountMinShape.ofError(error, probability, update));
  }

  /** As {@link #withDimensions(int, int, Update)}, with plain update. */
  public static CountMinSketch withDimensions(int width, int depth) {
    return withDimensions(width, depth, Update.PLAIN);
  }

  /**
   * Returns an empty sketch with {@code depth} rows of {@code width} counters.
   *
   * @throws IllegalArgumentException if either is not positive, the depth is over {@link
   *     #MAX_DEPTH}, or the counters would take over 16 TiB
   */
  public static CountMinSketch withDimensions(int width, int depth, Update update) {
    return empty(CountMinShape.ofDimensions(width, depth, update));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static CountMinSketch readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    budget.reserve(SHALLOW_SIZE);
    Grid grid = Grid.readFrom(in, COUNTER_BYTES, FORM, budget);
    long total = in.readLong();
    FORM.check(total >= 0, "total count");
    int update = in.readUnsignedByte();
    FORM.check(update <= 1, "kind of update");
    double error = in.readDouble();
    FORM.check(isErrorTarget(error, grid.width()), "error target");
    PagedArray counters = PagedArray.readFrom(in, grid.cells() * COUNTER_BYTES, budget);
    CountMinSketch sketch = new CountMinSketch(grid, counters, update == 1, error);
    sketch.total = total;
    sketch.highestCounter = sketch.highestOf(sketch::counter);
    return sketch;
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
    return add(grid, amount);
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
    return lowest(grid);
  }

  /** Adds everything that another sketch has counted, and fails as {@link #setToWeightedSum}. */
  public void merge(CountMinSketch other) {
    setToWeightedSum(List.of(this, other), new long[] {1, 1});
  }

  /**
   * Replaces the contents by the sum of the sources, each times its weight. This sketch may be one
   * of them. A negative weight takes away a part of the stream that another source includes. This
   * sketch keeps its own kind of update.
   *
   * @throws IllegalArgumentException unless each source has a weight and {@link
   *     #hasSameDimensions}; or if a source is conservative, and either this sketch is not or a
   *     weight is negative, since estimates could then become too low
   * @throws ArithmeticException if a counter or the total would be negative or too large, in which
   *     case nothing changes
   */
  public void setToWeightedSum(List<CountMinSketch> sources, long[] weights) {
    shape().checkSum(sources.stream().map(CountMinSketch::shape).toList(), weights);
    WeightedSum sum = new WeightedSum(sources, weights);
    if (sum.subtracts() && sources.stream().anyMatch(source -> source.conservative)) {
      throw new IllegalArgumentException("weights cannot be negative with a conservative source");
    }
    // Whatever can fail is worked out before the first change.
    long newTotal = sum.total();
    long newHighest = highestOf(sum::counter);
    for (long cell = 0, cells = grid.cells(); cell < cells; cell++) {
      counters.setInt(cell, (int) sum.counter(cell));
    }
    total = newTotal;
    highestCounter = newHighest;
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

  /** Returns how an add raises the counters. */
  public Update update() {
    return conservative ? Update.CONSERVATIVE : Update.PLAIN;
  }

  /**
   * Reports errors as shares of the total count. The present one is the median counter's share: an
   * estimate is too high by more only if every row is, which has the probability {@code 2^-depth}.
   */
  @Override
  public Health health() {
    CellSample sample = new CellSample(grid.cells(), this::counter);
    return CountMinHealth.of(sample, total, highestCounter, MAX_COUNT, errorTarget);
  }

  @Override
  public long sizeInBytes() {
    return size;
  }

  @Override
  public CountMinSketch copy() {
    CountMinSketch copy =
        new CountMinSketch(grid.copy(), counters.copy(), conservative, errorTarget);
    copy.total = total;
    copy.highestCounter = highestCounter;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - counters.savedByCopy(purpose);
  }

  @Override
  public void discard() {
    counters.discard();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    grid.writeTo(out);
    out.writeLong(total);
    out.writeBoolean(conservative);
    out.writeDouble(errorTarget);
    counters.writeTo(out);
  }

  static CountMinSketch empty(CountMinShape shape) {
    Grid grid = Grid.of(shape.width(), shape.depth(), COUNTER_BYTES);
    PagedArray counters = PagedArray.ofBytes(grid.cells() * COUNTER_BYTES);
    return new CountMinSketch(grid, counters, shape.conservative(), shape.errorTarget());
  }

  static int intWidthFor(double error) {
    long width = widthFor(error);
    if (width > Integer.MAX_VALUE) {
      throw new IllegalArgumentException("error is too small: " + error);
    }
    return (int) width;
  }

  static boolean isErrorTarget(double error, int width) {
    return error == 0 || (isFraction(error) && widthFor(error) == width);
  }

  CountMinShape shape() {
    return new CountMinShape(width(), depth(), conservative, errorTarget);
  }

  long highestCounter() {
    return highestCounter;
  }

  /** Counts the item that a grid of the same dimensions has located, and returns its estimate. */
  long add(Grid located, long amount) {
    total = Counts.saturatedSum(total, amount);
    long step = Math.min(amount, MAX_COUNT);
    return conservative ? raiseLowest(located, step) : raiseAll(located, step);
  }

  /** As {@link #merge}, for the same shape, but a counter that would overflow sticks. */
  void addSticking(CountMinSketch other) {
    total = Counts.saturatedSum(total, other.total);
    long highest = highestCounter;
    for (long cell = 0, cells = grid.cells(); cell < cells; cell++) {
      long count = Counts.lesser(counter(cell) + other.counter(cell), MAX_COUNT);
      counters.setInt(cell, (int) count);
      highest = Counts.greater(highest, count);
    }
    highestCounter = highest;
  }

  /**
   * Turns the {@link #addSticking} of some sketches into that of those which stay. Only a counter
   * that has stuck is added up anew.
   */
  void subtract(List<CountMinSketch> leaving, List<CountMinSketch> staying) {
    CountMinSketch[] gone = leaving.toArray(CountMinSketch[]::new);
    long highest = 0;
    for (long cell = 0, cells = grid.cells(); cell < cells; cell++) {
      long before = counter(cell);
      long count = before;
      for (CountMinSketch sketch : gone) {
        count -= sketch.counter(cell);
      }
      if (before == MAX_COUNT || count < 0) {
        count = stickingSum(staying, cell);
      }
      counters.setInt(cell, (int) count);
      highest = Counts.greater(highest, count);
    }
    highestCounter = highest;
    total = staying.stream().mapToLong(CountMinSketch::totalCount).reduce(0, Counts::saturatedSum);
  }

  private static long stickingSum(List<CountMinSketch> sketches, long cell) {
    long sum = 0;
    for (int i = 0; i < sketches.size() && sum < MAX_COUNT; i++) {
      sum += sketches.get(i).counter(cell);
    }
    return Math.min(sum, MAX_COUNT);
  }

  private long raiseAll(Grid located, long step) {
    long least = MAX_COUNT;
    for (int row = 0; row < grid.depth(); row++) {
      long cell = located.cell(row);
      long count = Math.min(counter(cell) + step, MAX_COUNT);
      counters.setInt(cell, (int) count);
      least = Counts.lesser(least, count);
      highestCounter = Math.max(highestCounter, count);
    }
    return least;
  }

  private long raiseLowest(Grid located, long step) {
    long estimate = Math.min(lowest(located) + step, MAX_COUNT);
    for (int row = 0; row < grid.depth(); row++) {
      long cell = located.cell(row);
      counters.setInt(cell, (int) Counts.greater(counter(cell), estimate));
    }
    highestCounter = Math.max(highestCounter, estimate);
    return estimate;
  }

  long lowest(Grid located) {
    long least = MAX_COUNT;
    for (int row = 0; row < grid.depth(); row++) {
      least = Counts.lesser(least, counter(located.cell(row)));
    }
    return least;
  }

  private long highestOf(LongUnaryOperator counterOfCell) {
    return LongStream.range(0, grid.cells()).map(counterOfCell).reduce(0, Math::max);
  }

  long counter(long cell) {
    return Integer.toUnsignedLong(counters.getInt(cell));
  }

  private static boolean isFraction(double value) {
    return value > 0 && value < 1;
  }

  private static void checkFraction(double value, String name) {
    if (!isFraction(value)) {
      throw new IllegalArgumentException(name + " must be between 0 and 1: " + value);
    }
  }
}

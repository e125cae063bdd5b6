package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;

/**
 * Estimates each item's sum of positive and negative amounts, without bias, in fixed memory.
 *
 * <p>An estimate is as likely to be too low as too high. One row's has a standard error of {@code
 * sqrt(F2 / width)}, where {@code F2} is the sum of the squares of the other items' counts, and the
 * chance that the sketch is off by several times that falls exponentially with the depth. The cost
 * is eight bytes for each of {@code width * depth} counters, and an operation visits {@code depth}
 * of them. A counter stops at plus or minus {@link #MAX_COUNT}, and {@link #health} then says so.
 */
public final class CountSketch implements Sketch<CountSketch>, Diagnosable, CopyCost {
  /*
   * Charikar, Chen and Farach-Colton, "Finding Frequent Items in Data Streams" (2002). In each row
   * an item adds to one counter, with a sign of its own, so that other items cancel on average. The
   * estimate is the median of the rows.
   *
   * An item is hashed once. Each row takes the next number of the sequence which that hash starts:
   * its high bits give the column, and its lowest the sign.
   */

  /** The largest magnitude of an amount, a counter and an estimate. */
  public static final long MAX_COUNT = Long.MAX_VALUE;

  /** The most rows that a sketch can have. */
  public static final int MAX_DEPTH = 128;

  /** The hash seed of the factory that takes none. */
  public static final long DEFAULT_SEED = 0;

  /** The counters that are read to measure the error. */
  private static final int PROBED_COUNTERS = 2048;

  /** Noise alone takes the highest counter to between six and nine times the median magnitude. */
  private static final double LEAST_CONTRAST = 10;

  private static final long SHALLOW_SIZE = Footprint.object(3, Integer.BYTES + 4 * Long.BYTES);
  private static final StoredForm FORM = new StoredForm("a count sketch", 1, HashId.XXH3_64);

  private final SeededHash hash;
  private final int width;
  private final PagedArray counters;
  private final long size;

  /** Room for each row's estimate of one item. */
  private final long[] votes;

  private long total;
  private long volume;

  /** The largest magnitude that any counter has had. */
  private long peak;

  private CountSketch(SeededHash hash, int width, int depth, PagedArray counters) {
    this.hash = hash;
    this.width = width;
    this.counters = counters;
    this.size = overhead(depth, hash) + counters.sizeInBytes();
    this.votes = new long[depth];
  }

  /** As {@link #withDimensions(int, int, long)}, with {@link #DEFAULT_SEED}. */
  public static CountSketch withDimensions(int width, int depth) {
    return withDimensions(width, depth, DEFAULT_SEED);
  }

  /**
   * Returns an empty sketch with {@code depth} rows of {@code width} counters.
   *
   * @throws IllegalArgumentException if either is not positive, or the depth is over {@link
   *     #MAX_DEPTH}
   */
  public static CountSketch withDimensions(int width, int depth, long seed) {
    if (!isValid(width, depth)) {
      throw new IllegalArgumentException(
          "width must be positive, and depth from 1 to "
              + MAX_DEPTH
              + ": "
              + width
              + " x "
              + depth);
    }
    return new CountSketch(
        SeededHash.of(seed), width, depth, PagedArray.ofBytes(counterBytes(width, depth)));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static CountSketch readFrom(DataInput in, MemoryBudget budget) throws IOException {
    SeededHash hash = SeededHash.of(FORM.readHeader(in));
    int width = in.readInt();
    int depth = in.readInt();
    FORM.check(isValid(width, depth), "width or depth");
    budget.reserve(overhead(depth, hash));
    PagedArray counters = PagedArray.readFrom(in, counterBytes(width, depth), budget);
    CountSketch sketch = new CountSketch(hash, width, depth, counters);
    sketch.total = in.readLong();
    sketch.volume = in.readLong();
    sketch.peak = in.readLong();
    FORM.check(isWithin(sketch.total, sketch.volume), "total count");
    for (long cell = 0, cells = sketch.cells(); cell < cells; cell++) {
      FORM.check(isWithin(counters.getLong(cell), sketch.peak), "counter");
    }
    return sketch;
  }

  /** Returns the heap that a sketch would take, or the largest long for invalid dimensions. */
  public static long sizeFor(int width, int depth, long seed) {
    return isValid(width, depth)
        ? overhead(depth, SeededHash.of(seed)) + PagedArray.sizeFor(counterBytes(width, depth))
        : Long.MAX_VALUE;
  }

  /** Adds an amount to the count of an item's UTF-8 bytes, and returns its new estimate. */
  public long add(String item, long amount) {
    return add(item.getBytes(UTF_8), amount);
  }

  /** Adds an amount to an item's count, and returns its new estimate. */
  public long add(byte[] item, long amount) {
    return add(item, 0, item.length, amount);
  }

  /**
   * Adds an amount, which may be negative, to the count of a range of bytes, and returns its new
   * estimate.
   *
   * @throws IllegalArgumentException if the amount is below {@code -MAX_COUNT}
   */
  public long add(byte[] data, int offset, int length, long amount) {
    if (amount < -MAX_COUNT) {
      throw new IllegalArgumentException("amount must be at least " + -MAX_COUNT + ": " + amount);
    }
    long item = hash.hash(data, offset, length);
    for (int row = 0; row < votes.length; row++) {
      long bits = SplitMix.at(item, row);
      votes[row] = signed(addToCounter(cell(row, bits), signed(amount, bits)), bits);
    }
    total = sum(total, amount);
    volume = sum(volume, Math.abs(amount));
    return medianVote(item);
  }

  /** Returns the estimated count of an item's UTF-8 bytes. */
  public long estimateCount(String item) {
    return estimateCount(item.getBytes(UTF_8));
  }

  /** Returns an item's estimated count. */
  public long estimateCount(byte[] item) {
    return estimateCount(item, 0, item.length);
  }

  /** Returns the estimated count of a range of bytes. */
  public long estimateCount(byte[] data, int offset, int length) {
    return estimate(hash.hash(data, offset, length));
  }

  /**
   * Adds everything that another sketch has counted.
   *
   * @throws IllegalArgumentException unless it has the same width, depth and seed
   */
  public void merge(CountSketch other) {
    if (width != other.width || depth() != other.depth()) {
      throw new IllegalArgumentException(
          "sketches must have equal width and depth to merge: %s x %s and %s x %s"
              .formatted(width, depth(), other.width, other.depth()));
    }
    if (hash.seed() != other.hash.seed()) {
      throw new IllegalArgumentException("sketches must have the same seed to merge");
    }
    for (long cell = 0, cells = cells(); cell < cells; cell++) {
      addToCounter(cell, other.counters.getLong(cell));
    }
    total = sum(total, other.total);
    volume = sum(volume, other.volume);
    peak = Math.max(peak, other.peak);
  }

  /** Returns the number of counters in a row. */
  public int width() {
    return width;
  }

  /** Returns the number of rows. */
  public int depth() {
    return votes.length;
  }

  /** Returns the sum of all amounts added, which is exact unless it has reached the maximum. */
  public long totalCount() {
    return total;
  }

  /**
   * Reports the sum of the amounts' magnitudes as the items, and as the error the root mean square
   * of the estimates for some items that were never added.
   */
  @Override
  public Health health() {
    CellSample magnitudes = new CellSample(cells(), cell -> Math.abs(counters.getLong(cell)));
    long noise = magnitudes.median();
    return Health.builder(Health.ErrorKind.ABSOLUTE, volume)
        .hash(FORM.hash().label())
        .errorNow(standardError())
        .fill(magnitudes.fill())
        .problemIf(noise == MAX_COUNT, Health.Status.FULL, Advice.MOST_STUCK)
        .problemIf(peak == MAX_COUNT, Health.Status.DEGRADED, Advice.SOME_STUCK)
        // Counts cancel, so even a crowded sketch has some counters at zero.
        .problemIf(
            magnitudes.quantile(0.25) > 0 && peak < LEAST_CONTRAST * noise,
            Health.Status.DEGRADED,
            Advice.TOO_NARROW)
        .build();
  }

  @Override
  public long sizeInBytes() {
    return size;
  }

  @Override
  public CountSketch copy() {
    CountSketch copy = new CountSketch(hash, width, depth(), counters.copy());
    copy.total = total;
    copy.volume = volume;
    copy.peak = peak;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - counters.savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, hash.seed());
    out.writeInt(width);
    out.writeInt(depth());
    counters.writeTo(out);
    out.writeLong(total);
    out.writeLong(volume);
    out.writeLong(peak);
  }

  private long estimate(long item) {
    for (int row = 0; row < votes.length; row++) {
      long bits = SplitMix.at(item, row);
      votes[row] = signed(counters.getLong(cell(row, bits)), bits);
    }
    return medianVote(item);
  }

  private long medianVote(long item) {
    Arrays.sort(votes);
    long low = votes[(votes.length - 1) / 2];
    long high = votes[votes.length / 2];
    // Their mean, without overflow. The hash decides which way a half goes, to add no bias.
    long differing = low ^ high;
    return (low & high) + (differing >> 1) + (differing & item & 1);
  }

  private double standardError() {
    int probes = PROBED_COUNTERS / depth();
    double squares = 0;
    for (int probe = 0; probe < probes; probe++) {
      double error = (double) estimate(probe);
      squares += error * error;
    }
    return Math.sqrt(squares / probes);
  }

  private long addToCounter(long cell, long amount) {
    long count = sum(counters.getLong(cell), amount);
    counters.setLong(cell, count);
    peak = Counts.greater(peak, signed(count, count >>> 63));
    return count;
  }

  private long cells() {
    return (long) width * depth();
  }

  private long cell(int row, long bits) {
    return (long) row * width + SplitMix.below(width, bits);
  }

  /** Negates a value if the lowest of the bits is set, without a branch that would be a guess. */
  private static long signed(long value, long bits) {
    long mask = -(bits & 1);
    return (value ^ mask) - mask;
  }

  /** Keeps clear of the one long that cannot be negated. */
  private static long sum(long a, long b) {
    return Math.max(Counts.saturatedSum(a, b), -MAX_COUNT);
  }

  private static boolean isWithin(long value, long magnitude) {
    return magnitude >= 0 && value >= -magnitude && value <= magnitude;
  }

  private static long overhead(int depth, SeededHash hash) {
    return SHALLOW_SIZE + Footprint.array(depth, Long.BYTES) + hash.sizeInBytes();
  }

  private static long counterBytes(int width, int depth) {
    return (long) width * depth * Long.BYTES;
  }

  private static boolean isValid(int width, int depth) {
    return width >= 1 && depth >= 1 && depth <= MAX_DEPTH;
  }
}

package io.sketchd.sketches.quantile;

import static io.sketchd.sketches.quantile.DigestSizing.bufferLimit;
import static io.sketchd.sketches.quantile.DigestSizing.capacityFor;
import static io.sketchd.sketches.quantile.DigestSizing.centroidLimit;
import static io.sketchd.sketches.quantile.DigestSizing.effective;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.internal.work.CompressionWork;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;

/**
 * Estimates the quantiles of a stream of numbers, most closely near either end.
 *
 * <p>Every answer is exact until more than {@code 3 * compression} different values have been
 * added, and the count, minimum and maximum always are. After that an estimate may be too high or
 * too low. There is no guarantee for every input, but at the default compression its rank is
 * typically off by under 0.1% of the count, and by under 0.001% at the 99.9th percentile. Estimates
 * are always finite, in order, and between the minimum and the maximum.
 *
 * <p>Memory grows with the data, up to about {@code 57 * compression} bytes.
 */
public final class TDigest extends SortedValues
    implements Sketch<TDigest>, Diagnosable, Shareable, CompressionWork<TDigest> {
  /*
   * A merging t-digest (Dunning and Ertl, "Computing Extremely Accurate Quantiles Using
   * t-Digests", 2019). New values wait in a buffer, and are compressed into the centroids when it
   * is full.
   *
   * The buffer is kept sorted, and the centroids can be read as a sorted sequence too. A query is
   * then a search of two sorted sequences: it changes nothing, and costs the same whether or not a
   * value was just added.
   */

  /** The compression that suits most uses, and is Redis's default. */
  public static final int DEFAULT_COMPRESSION = 100;

  private static final long SHALLOW_SIZE = Footprint.object(2, 2 * Integer.BYTES + Long.BYTES);
  private static final long NANOS_AN_ENTRY = 20;
  private static final StoredForm FORM = new StoredForm("t-digest", 1, HashId.NONE);

  private final int compression;
  private long compressions;

  private TDigest(int compression) {
    checkCompression(compression);
    this.compression = compression;
  }

  /**
   * Returns an empty digest. Doubling the compression halves the error, and doubles the memory that
   * the digest may come to use. Above 100,000 it changes neither.
   *
   * @throws IllegalArgumentException unless the compression is positive
   */
  public static TDigest withCompression(int compression) {
    return new TDigest(compression);
  }

  /**
   * Returns a digest that carries on from the centroids of another implementation.
   *
   * @param means in ascending order, from {@code min} to {@code max}; at least one
   * @param weights how many values each mean stands for
   * @throws IllegalArgumentException if the arguments could not have come from a digest
   */
  public static TDigest ofCentroids(
      int compression, double min, double max, double[] means, long[] weights) {
    if (means.length == 0 || means.length != weights.length) {
      throw new IllegalArgumentException("need at least one mean, and as many weights as means");
    }
    TDigest digest = new TDigest(compression);
    digest.centroids.restart(means.length, min, max);
    for (int i = 0; i < means.length; i++) {
      if (!digest.centroids.canAppend(means[i], weights[i])) {
        throw new IllegalArgumentException("centroid " + i + " has an invalid mean or weight");
      }
      digest.centroids.append(means[i], weights[i], weights[i] > 1);
    }
    digest.flush();
    return digest;
  }

  /** Reads what {@link #writeTo} wrote. */
  public static TDigest readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    int compression = in.readInt();
    FORM.check(compression > 0, "compression");
    int size = in.readInt();
    FORM.check(size >= 0 && size <= centroidLimit(compression), "number of centroids");
    int buffered = in.readInt();
    FORM.check(buffered >= 0 && buffered <= bufferLimit(compression), "buffer length");

    TDigest digest = new TDigest(compression);
    int capacity = capacityFor(size, centroidLimit(compression));
    budget.reserve(SHALLOW_SIZE + Centroids.sizeFor(capacity));
    if (size > 0) {
      digest.centroids.readFrom(in, size, capacity, FORM);
    }
    digest.compressions = in.readLong();
    FORM.check(digest.compressions >= 0 && digest.compressions <= digest.count(), "compressions");
    FORM.check(buffered <= Long.MAX_VALUE - digest.count(), "count");

    budget.reserve(Footprint.array(digest.bufferCapacity(buffered), Double.BYTES));
    digest.fitBuffer(buffered);
    for (int i = 0; i < buffered; i++) {
      double value = in.readDouble();
      FORM.check(Double.isFinite(value), "value");
      digest.add(value);
    }
    return digest;
  }

  /** Returns the most heap that a digest of {@code count} values can take. */
  public static long sizeFor(int compression, long count) {
    int bufferLimit = bufferLimit(compression);
    return SHALLOW_SIZE
        + Footprint.array(capacityFor(count, bufferLimit), Double.BYTES)
        + Centroids.sizeFor(capacityFor(count, centroidLimit(compression)));
  }

  /** Returns the most that adding this many values can add to {@link #sizeInBytes}. */
  public long maxGrowth(int values) {
    if (values <= buffer.length - buffered) {
      return 0;
    }
    return sizeFor(compression, Math.min(count(), Integer.MAX_VALUE) + values) - sizeInBytes();
  }

  /**
   * Adds one value.
   *
   * @throws IllegalArgumentException unless the value is finite
   * @throws ArithmeticException if the count is already {@link Long#MAX_VALUE}
   */
  public void add(double value) {
    checkValue(value);
    checkRoomFor(1);
    if (buffered == buffer.length) {
      makeRoom();
    }
    int at = Doubles.countAtMost(buffer, buffered, value);
    System.arraycopy(buffer, at, buffer, at + 1, buffered - at);
    buffer[at] = value;
    buffered++;
  }

  /**
   * Adds all the values of another digest, which may have any compression, or be this one.
   *
   * @throws ArithmeticException if the count would pass {@link Long#MAX_VALUE}; nothing changes
   */
  public void merge(TDigest other) {
    checkRoomFor(other.count());
    if (other.count() == 0) {
      return;
    }
    Compressor compressor = Compressor.withRoom(entries() + other.entries());
    addTo(compressor);
    other.addTo(compressor);
    compress(compressor, Math.min(lowest(), other.lowest()), Math.max(highest(), other.highest()));
  }

  /** Forgets every value, and gives back the memory. */
  public void clear() {
    centroids.discard();
    centroids = new Centroids();
    buffered = 0;
    compressions = 0;
    fitBuffer(0);
  }

  /**
   * Estimates the value that has {@code floor(fraction * count)} others before it: 0 gives the
   * minimum, 0.5 the median and 1 the maximum.
   *
   * @return NaN if the digest is empty
   * @throws IllegalArgumentException unless the fraction is from 0 to 1
   */
  public double quantile(double fraction) {
    if (!(fraction >= 0 && fraction <= 1)) {
      throw new IllegalArgumentException("fraction must be from 0 to 1: " + fraction);
    }
    return count() == 0 ? Double.NaN : valueAt((long) (fraction * count()));
  }

  /**
   * Estimates the fraction of the values that are below {@code value}, counting half of those equal
   * to it.
   *
   * @return NaN if the digest is empty or the value is NaN
   */
  public double cdf(double value) {
    if (Double.isNaN(value)) {
      return Double.NaN;
    }
    return ((double) countAtMost(Math.nextDown(value)) + countAtMost(value)) / 2 / count();
  }

  /**
   * Estimates the mean of the values between two quantiles. A value that a cut passes through is
   * included.
   *
   * @return NaN if the digest is empty
   * @throws IllegalArgumentException unless {@code 0 <= low < high <= 1}
   */
  public double trimmedMean(double low, double high) {
    if (!(low >= 0 && low < high && high <= 1)) {
      throw new IllegalArgumentException("cuts must rise from 0 to 1: " + low + ", " + high);
    }
    long count = count();
    if (count <= 1) {
      return min();
    }
    long from = Math.min((long) (low * count), count - 1);
    long to = Math.max(from + 1, Math.min((long) Math.ceil(high * count), count));
    return meanOf(from, to);
  }

  /** Returns the smallest value, or NaN if the digest is empty. */
  public double min() {
    return count() == 0 ? Double.NaN : lowest();
  }

  /** Returns the largest value, or NaN if the digest is empty. */
  public double max() {
    return count() == 0 ? Double.NaN : highest();
  }

  /** Returns how many values have been added, merges included. */
  public long count() {
    return total();
  }

  /** Returns the compression that the digest was made with. */
  public int compression() {
    return compression;
  }

  /** Returns how many centroids stand for the values that are no longer buffered. */
  public int centroidCount() {
    return centroids.size();
  }

  /** Returns how many of the latest values are still held one by one. */
  public int bufferedCount() {
    return buffered;
  }

  /** Returns how often the centroids have been rebuilt, for a full buffer or a merge. */
  public long compressionCount() {
    return compressions;
  }

  /** Gives as the error half the share of the heaviest centroid whose values differ. */
  @Override
  public Health health() {
    long heaviest = 0;
    for (int i = 0; i < centroids.size(); i++) {
      heaviest = Math.max(heaviest, -centroids.signedWeight(i));
    }
    return Health.builder(Health.ErrorKind.RANK, count())
        .errorNow(heaviest == 0 ? 0 : heaviest / 2.0 / count())
        .fill((double) centroids.size() / centroidLimit(compression))
        .problemIf(
            count() == Long.MAX_VALUE,
            Health.Status.FULL,
            "It can count no more values: reset it, or start another.")
        .build();
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + Footprint.array(buffer.length, Double.BYTES) + centroids.sizeInBytes();
  }

  @Override
  public TDigest copy() {
    TDigest copy = new TDigest(compression);
    copy.centroids = centroids.copy();
    copy.buffer = buffer.clone();
    copy.buffered = buffered;
    copy.compressions = compressions;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - centroids.sizeInBytes() + centroids.copyCost(purpose);
  }

  @Override
  public void discard() {
    centroids.discard();
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToAdd(int values) {
    if (values <= buffer.length - buffered) {
      return 0;
    }
    long flushes = (buffered + values - 1L) / bufferLimit(compression);
    long held = Math.min(centroids.size() + values / 2L, centroidLimit(compression));
    return NANOS_AN_ENTRY * flushes * (held + bufferLimit(compression));
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToMerge(List<TDigest> others) {
    long held = entries();
    long passed = 0;
    for (TDigest other : others) {
      passed += other.count() == 0 ? 0 : held + other.entries();
      held = Math.min(held + other.entries(), centroidLimit(compression));
    }
    return NANOS_AN_ENTRY * passed;
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    out.writeInt(compression);
    out.writeInt(centroids.size());
    out.writeInt(buffered);
    if (centroids.size() > 0) {
      centroids.writeTo(out);
    }
    out.writeLong(compressions);
    for (int i = 0; i < buffered; i++) {
      out.writeDouble(buffer[i]);
    }
  }

  static void checkCompression(int compression) {
    if (compression < 1) {
      throw new IllegalArgumentException("compression must be positive: " + compression);
    }
  }

  static void checkValue(double value) {
    if (!Double.isFinite(value)) {
      throw new IllegalArgumentException("value must be finite: " + value);
    }
  }

  static ArithmeticException tooManyValues() {
    return new ArithmeticException("a t-digest holds at most " + Long.MAX_VALUE + " values");
  }

  private void checkRoomFor(long values) {
    if (values > Long.MAX_VALUE - count()) {
      throw tooManyValues();
    }
  }

  private void makeRoom() {
    if (buffered == bufferLimit(compression)) {
      flush();
    }
    fitBuffer(buffered + 1);
  }

  private void flush() {
    Compressor compressor = Compressor.withRoom(entries());
    addTo(compressor);
    compress(compressor, lowest(), highest());
  }

  private int entries() {
    return centroids.size() + buffered;
  }

  private void addTo(Compressor compressor) {
    compressor.add(centroids);
    compressor.add(buffer, buffered);
  }

  private void compress(Compressor compressor, double min, double max) {
    int limit = centroidLimit(compression);
    int size = compressor.compress(effective(compression), limit, compressions % 2 != 0);
    centroids.restart(capacityFor(size, limit), min, max);
    compressor.appendTo(centroids);
    buffered = 0;
    compressions++;
    fitBuffer(0);
  }

  /** A digest that has filled its buffer once keeps it, so as to allocate no more. */
  private int bufferCapacity(int values) {
    return capacityFor(Math.max(values, centroids.totalWeight()), bufferLimit(compression));
  }

  private void fitBuffer(int values) {
    int capacity = bufferCapacity(values);
    if (capacity != buffer.length) {
      buffer = Arrays.copyOf(buffer, capacity);
    }
  }
}

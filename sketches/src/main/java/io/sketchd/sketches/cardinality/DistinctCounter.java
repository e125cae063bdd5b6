package io.sketchd.sketches.cardinality;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.internal.work.EstimateWork;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Estimates how many different items it has seen, with an UltraLogLog of any precision.
 *
 * <p>At precision {@code p} it takes {@code 2^p} bytes, and an estimate is as likely too high as
 * too low, with a standard error of {@code 0.76 / sqrt(2^p)}: a quarter less memory than a
 * HyperLogLog needs for the same error. Up to {@code 3/16 * 2^p} items it takes 5 to 11 bytes an
 * item, and is all but exact. Merging loses nothing: it gives the counter that adding both sides'
 * items would, at the lower of their precisions.
 *
 * <pre>{@code
 * DistinctCounter reach = DistinctCounter.withError(0.005);
 * reach.add("user:42");
 * reach.estimateCount(); // 1
 * }</pre>
 */
public final class DistinctCounter
    implements Sketch<DistinctCounter>, Diagnosable, Shareable, EstimateWork {
  /** The lowest precision: 16 bytes, and a standard error of 19%. */
  public static final int MIN_PRECISION = 4;

  /** The highest precision: 1 MB, and a standard error of 0.074%. */
  public static final int MAX_PRECISION = 20;

  /** The precision that suits most uses: 8 KB, and a standard error of 0.84%. */
  public static final int DEFAULT_PRECISION = 13;

  /** The hash seed of the factories that take none. */
  public static final long DEFAULT_SEED = 0;

  private static final StoredForm FORM = new StoredForm("distinct counter", 1, HashId.XXH3_64);
  private static final long SHALLOW_SIZE = Footprint.object(2, Double.BYTES + Long.BYTES);
  private static final double NO_TARGET = 0;
  private static final long UNKNOWN = -1;

  private final SeededHash hash;
  private final double errorTarget;
  private final DistinctState state;
  private long cachedCount = UNKNOWN;

  private DistinctCounter(SeededHash hash, double errorTarget, DistinctState state) {
    this.hash = hash;
    this.errorTarget = errorTarget;
    this.state = state;
  }

  /** As {@link #withPrecision(int, long)}, with the default seed. */
  public static DistinctCounter withPrecision(int precision) {
    return withPrecision(precision, DEFAULT_SEED);
  }

  /**
   * Returns an empty counter. Only counters with equal seeds can be merged.
   *
   * @throws IllegalArgumentException unless the precision is from 4 to 20
   */
  public static DistinctCounter withPrecision(int precision, long seed) {
    checkPrecision(precision);
    return new DistinctCounter(SeededHash.of(seed), NO_TARGET, new DistinctState(precision));
  }

  /** As {@link #withError(double, long)}, with the default seed. */
  public static DistinctCounter withError(double error) {
    return withError(error, DEFAULT_SEED);
  }

  /**
   * Returns an empty counter of the lowest precision whose standard error is at most {@code error}.
   *
   * @throws IllegalArgumentException unless the error is below 1, and some precision achieves it
   */
  public static DistinctCounter withError(double error, long seed) {
    if (!isAchievable(error)) {
      throw new IllegalArgumentException(
          "error must be at least " + standardError(MAX_PRECISION) + " and below 1: " + error);
    }
    int precision = MIN_PRECISION;
    while (standardError(precision) > error) {
      precision++;
    }
    return new DistinctCounter(SeededHash.of(seed), error, new DistinctState(precision));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static DistinctCounter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    SeededHash hash = SeededHash.of(FORM.readHeader(in));
    double errorTarget = in.readDouble();
    FORM.check(errorTarget == NO_TARGET || isAchievable(errorTarget), "error");
    budget.reserve(SHALLOW_SIZE + hash.sizeInBytes());
    return new DistinctCounter(hash, errorTarget, DistinctState.readFrom(in, budget, FORM));
  }

  /**
   * Returns the standard error of a large count at a precision, as a share of that count.
   *
   * @throws IllegalArgumentException unless the precision is from 4 to 20
   */
  public static double standardError(int precision) {
    checkPrecision(precision);
    return DistinctState.standardError(precision);
  }

  /**
   * Estimates how many different items the counters have seen between them, changing none.
   *
   * @throws IllegalArgumentException if their seeds differ
   */
  public static long estimateUnionCount(Iterable<DistinctCounter> counters) {
    DistinctCounter union = null;
    for (DistinctCounter counter : counters) {
      if (union == null) {
        union = counter.copy();
      } else {
        union.merge(counter);
      }
    }
    return union == null ? 0 : union.estimateCount();
  }

  /** Adds an item, and returns whether that changed the counter. If so, the item is new. */
  public boolean add(byte[] data, int offset, int length) {
    return addHash(hashOf(data, offset, length));
  }

  /** Adds an item, and returns whether that changed the counter. If so, the item is new. */
  public boolean add(byte[] item) {
    return add(item, 0, item.length);
  }

  /** Adds an item's UTF-8 bytes, and returns whether that changed the counter. */
  public boolean add(String item) {
    return add(item.getBytes(UTF_8));
  }

  /**
   * Adds every item that {@code other} has seen, and falls to its precision if that is lower.
   *
   * @throws IllegalArgumentException if the seeds differ; nothing changes
   */
  public void merge(DistinctCounter other) {
    if (hash.seed() != other.hash.seed()) {
      throw new IllegalArgumentException("distinct counters must have equal seeds to be combined");
    }
    state.merge(other.state);
    cachedCount = UNKNOWN;
  }

  /** Estimates the number of different items added. Asking again before a change costs nothing. */
  public long estimateCount() {
    if (cachedCount == UNKNOWN) {
      cachedCount = state.estimate();
    }
    return cachedCount;
  }

  /** For sketchd's server; not API. */
  @Override
  public long workToEstimate() {
    return cachedCount == UNKNOWN ? 2 * sizeInBytes() : 0;
  }

  /** Returns the precision, which a merge may have lowered. */
  public int precision() {
    return state.precision();
  }

  /** Returns the most that adding this many items can add to {@link #sizeInBytes}. */
  public long maxGrowth(int items) {
    return state.maxGrowth(items);
  }

  /** Returns the most that merging {@code other} can add to {@link #sizeInBytes}. */
  public long maxGrowth(DistinctCounter other) {
    return state.maxGrowth(other.state);
  }

  /** Returns an empty counter with this one's precision, seed and wanted error. */
  DistinctCounter emptyCopy() {
    return new DistinctCounter(hash, errorTarget, new DistinctState(precision()));
  }

  /** Reports the counter as degraded once a merge has cost it the error that was asked for. */
  @Override
  public Health health() {
    Health.Builder health =
        Health.builder(Health.ErrorKind.RELATIVE, estimateCount())
            .hash(FORM.hash().label())
            .errorNow(state.errorNow())
            .fill(state.fill());
    if (errorTarget != NO_TARGET) {
      health
          .errorTarget(errorTarget)
          .problemIf(
              state.errorNow() > errorTarget,
              Health.Status.DEGRADED,
              "A merge lowered the precision: rebuild it from sources as precise as it was.");
    }
    return health.build();
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE + hash.sizeInBytes() + state.sizeInBytes();
  }

  @Override
  public DistinctCounter copy() {
    DistinctCounter copy = new DistinctCounter(hash, errorTarget, state.copy());
    copy.cachedCount = cachedCount;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return SHALLOW_SIZE + state.copyCost(purpose);
  }

  @Override
  public void discard() {
    state.discard();
  }

  /**
   * Writes the header, {@code f64 wanted error or 0, u8 precision, i32 count}, and that many tokens
   * in ascending order; or, if the count is -1, the registers.
   */
  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, hash.seed());
    out.writeDouble(errorTarget);
    state.writeTo(out);
  }

  long hashOf(byte[] data, int offset, int length) {
    return hash.hash(data, offset, length);
  }

  boolean addHash(long itemHash) {
    boolean changed = state.add(itemHash);
    if (changed) {
      cachedCount = UNKNOWN;
    }
    return changed;
  }

  boolean isMadeLike(DistinctCounter other) {
    return hash.seed() == other.hash.seed() && precision() == other.precision();
  }

  static boolean isPrecision(int precision) {
    return precision >= MIN_PRECISION && precision <= MAX_PRECISION;
  }

  private static void checkPrecision(int precision) {
    Ranges.check("precision", precision, MIN_PRECISION, MAX_PRECISION);
  }

  private static boolean isAchievable(double error) {
    return error >= standardError(MAX_PRECISION) && error < 1;
  }
}

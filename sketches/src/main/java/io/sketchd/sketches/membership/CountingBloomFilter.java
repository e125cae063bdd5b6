package io.sketchd.sketches.membership;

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
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.function.LongUnaryOperator;

/**
 * A Bloom filter of fixed size with a 4-bit counter for each bit, so that items can be removed.
 *
 * <p>It never denies an item that it holds, provided that only items which were added are removed.
 * Holding its capacity, it claims other items at the rate that was asked for; it takes more, at a
 * rising rate. A counter that reaches {@link #MAX_COUNT} stays there, so an item added that often
 * can no longer be removed. It costs four times what a {@link BloomFilter} does: 38 bits an item at
 * 1%.
 */
public final class CountingBloomFilter
    implements CountingFilter, Diagnosable, Sketch<CountingBloomFilter>, Prefetchable, CopyCost {
  /*
   * Fan et al., "Summary Cache" (2000). Counter x is the low half of byte x / 2 if x is even, else
   * the high half. Each probe is mixed anew from the item's hash: double hashing would keep a small
   * filter from reaching a low error rate.
   */

  /** The value at which a counter sticks, and so the highest estimate of a count. */
  public static final int MAX_COUNT = 15;

  /** The largest capacity. */
  public static final long MAX_CAPACITY = HashWidth.MAX_CAPACITY;

  private static final int COUNTERS_A_WORD = 16;
  private static final long LOW_BITS = 0x1111111111111111L;
  private static final long HIGH_BITS = LOW_BITS << 3;

  /** The share of stuck counters from which removals are noticeably ineffective. */
  private static final double MANY_STUCK = 0.05;

  private static final StoredForm FORM =
      new StoredForm("a counting Bloom filter", 1, HashId.XXH3_64);
  private static final long SHALLOW_SIZE = Footprint.object(2, 4 * Long.BYTES + Integer.BYTES);

  private final long capacity;
  private final double errorRate;
  private final SeededHash hasher;
  private final int hashes;
  private final PagedArray counters;
  private final long counterCount;
  private long items;

  private CountingBloomFilter(
      long capacity, double errorRate, SeededHash hasher, PagedArray counters, long items) {
    this.capacity = capacity;
    this.errorRate = errorRate;
    this.hasher = hasher;
    this.hashes = hashesFor(errorRate);
    this.counters = counters;
    this.counterCount = 2 * counters.length();
    this.items = items;
  }

  /** Returns an empty filter with the default seed, as {@link #create} would. */
  public static CountingBloomFilter withCapacity(long capacity, double errorRate) {
    return create(capacity, errorRate, DEFAULT_SEED);
  }

  /**
   * Returns an empty filter for {@code capacity} different items.
   *
   * @throws IllegalArgumentException unless the capacity is from 1 to {@link #MAX_CAPACITY}, and
   *     the error rate is below 1 and at least {@code capacity / 2^62}
   */
  public static CountingBloomFilter create(long capacity, double errorRate, long seed) {
    PagedArray counters = PagedArray.ofBytes(bytesFor(capacity, errorRate));
    return new CountingBloomFilter(capacity, errorRate, SeededHash.of(seed), counters, 0);
  }

  /** Returns the size of the filter that {@link #create} makes, or throws as that does. */
  public static long sizeFor(long capacity, double errorRate, long seed) {
    return overhead(SeededHash.of(seed)) + PagedArray.sizeFor(bytesFor(capacity, errorRate));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static CountingBloomFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    SeededHash hasher = SeededHash.of(FORM.readHeader(in));
    double errorRate = in.readDouble();
    long capacity = in.readLong();
    long items = in.readLong();
    FORM.check(HashWidth.suffices(capacity, errorRate), "capacity or error rate");
    FORM.check(items >= 0, "item count");
    budget.reserve(overhead(hasher));
    PagedArray counters = PagedArray.readFrom(in, bytesFor(capacity, errorRate), budget);
    return new CountingBloomFilter(capacity, errorRate, hasher, counters, items);
  }

  /** Adds a copy of an item. The result is never {@link AddResult#FULL}. */
  @Override
  public AddResult add(byte[] data, int offset, int length) {
    long hash = hasher.hash(data, offset, length);
    // Reading all the counters before writing any lets their cache misses overlap.
    boolean present = leastCounter(hash) > 0;
    adjust(hash, 1);
    items = Counts.saturatedSum(items, 1);
    return present ? AddResult.PRESENT : AddResult.ADDED;
  }

  @Override
  public boolean remove(byte[] data, int offset, int length) {
    long hash = hasher.hash(data, offset, length);
    if (leastCounter(hash) == 0) {
      return false;
    }
    adjust(hash, -1);
    items = Math.max(0, items - 1);
    return true;
  }

  /** Estimates an item's copies: never too low, except that it stops at {@link #MAX_COUNT}. */
  @Override
  public long estimateCount(byte[] data, int offset, int length) {
    return leastCounter(hasher.hash(data, offset, length));
  }

  /**
   * Adds every copy that another filter holds.
   *
   * @throws IllegalArgumentException unless both have the same capacity, error rate and seed
   */
  public void merge(CountingBloomFilter other) {
    Merges.requireEqual(capacity == other.capacity, "capacity");
    Merges.requireEqual(errorRate == other.errorRate, "error rate");
    Merges.requireEqual(hasher.seed() == other.hasher.seed(), "seed");
    for (long word = 0; word < counterCount / COUNTERS_A_WORD; word++) {
      counters.setLong(word, sumEach(counters.getLong(word), other.counters.getLong(word)));
    }
    items = Counts.saturatedSum(items, other.items);
  }

  @Override
  public long itemCount() {
    return items;
  }

  /** Returns the number of different items that the filter was built for. */
  public long capacity() {
    return capacity;
  }

  /** Returns the rate of false positives that was asked for. */
  public double errorRate() {
    return errorRate;
  }

  /** Returns the number of counters. */
  public long counterCount() {
    return counterCount;
  }

  /** Returns the number of counters that an item raises. */
  public int hashCount() {
    return hashes;
  }

  @Override
  public Health health() {
    double fill = share(word -> word | word >>> 1 | word >>> 2 | word >>> 3);
    double stuck = share(word -> word & word >>> 1 & word >>> 2 & word >>> 3);
    double error = StrictMath.pow(fill, hashes);
    return Health.builder(Health.ErrorKind.FALSE_POSITIVES, items)
        .hash(FORM.hash().label())
        .errorTarget(errorRate)
        .errorNow(error)
        .fill(fill)
        .problemIf(
            items > capacity && error > BloomHealth.TOLERANCE * errorRate,
            Health.Status.DEGRADED,
            BloomHealth.OVERFULL_ADVICE)
        .problemIf(
            stuck > MANY_STUCK,
            Health.Status.DEGRADED,
            "Many counters are stuck, so deletes no longer work: use a quotient filter for items"
                + " that are added many times.")
        .build();
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    if (counterCount / 2 < Prefetchable.MIN_BYTES) {
      return from;
    }
    long hash = hasher.hash(data, offset, length);
    int count = Math.min(hashes, Prefetchable.MAX_PLACES);
    for (int probe = 0; probe < count; probe++) {
      places[from + probe] = counterFor(hash, probe) >>> 1;
    }
    return from + count;
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    return counters.touch(places, from, to);
  }

  @Override
  public long sizeInBytes() {
    return overhead(hasher) + counters.sizeInBytes();
  }

  @Override
  public CountingBloomFilter copy() {
    return new CountingBloomFilter(capacity, errorRate, hasher, counters.copy(), items);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - counters.savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, hasher.seed());
    out.writeDouble(errorRate);
    out.writeLong(capacity);
    out.writeLong(items);
    counters.writeTo(out);
  }

  private int leastCounter(long hash) {
    int least = MAX_COUNT;
    for (int probe = 0; probe < hashes; probe++) {
      long counter = counterFor(hash, probe);
      least = Math.min(least, (counters.getByte(counter >>> 1) >> shift(counter)) & MAX_COUNT);
    }
    return least;
  }

  private void adjust(long hash, int change) {
    for (int probe = 0; probe < hashes; probe++) {
      long counter = counterFor(hash, probe);
      int pair = counters.getByte(counter >>> 1);
      int value = (pair >> shift(counter)) & MAX_COUNT;
      // Two probes of an item that was never added may share a counter of 1.
      if (value != MAX_COUNT && value + change >= 0) {
        counters.setByte(counter >>> 1, (byte) (pair + (change << shift(counter))));
      }
    }
  }

  /** Draws from SplitMix64, seeded with the hash, and scales the draw to the counters. */
  private long counterFor(long hash, int probe) {
    return SplitMix.below(
        counterCount, SplitMix.mixAllButLastStep(hash + probe * SplitMix.GOLDEN_GAMMA));
  }

  /** Returns the share of counters whose lowest bit {@code mark} sets. */
  private double share(LongUnaryOperator mark) {
    return WordSample.mean(
            counters,
            counterCount / COUNTERS_A_WORD,
            2L * WordSample.LINES,
            word -> Long.bitCount(mark.applyAsLong(word) & LOW_BITS))
        / COUNTERS_A_WORD;
  }

  private static int shift(long counter) {
    return ((int) counter & 1) << 2;
  }

  /** Adds sixteen pairs of counters, each sum sticking at the maximum. */
  private static long sumEach(long a, long b) {
    long low = (a & ~HIGH_BITS) + (b & ~HIGH_BITS);
    long overflows = ((a & b) | ((a | b) & low)) & HIGH_BITS;
    return (low ^ ((a ^ b) & HIGH_BITS)) | ((overflows >>> 3) * MAX_COUNT);
  }

  // A stored filter's dimensions are worked out again when it is read, so the next two methods must
  // give the same on every machine, and never change.

  private static int hashesFor(double errorRate) {
    return (int) Math.max(1, Math.round(-StrictMath.log(errorRate) / StrictMath.log(2)));
  }

  private static long bytesFor(long capacity, double errorRate) {
    HashWidth.require("capacity", capacity, errorRate);
    int hashes = hashesFor(errorRate);
    // Half an item and one counter more than the usual formula make it hold for small filters too.
    double perItem = -hashes / StrictMath.log1p(-StrictMath.pow(errorRate, 1.0 / hashes));
    double counters = ((double) capacity + 0.5) * perItem + 1;
    return (long) Math.ceil(counters / COUNTERS_A_WORD) * Long.BYTES;
  }

  private static long overhead(SeededHash hasher) {
    return SHALLOW_SIZE + hasher.sizeInBytes();
  }
}

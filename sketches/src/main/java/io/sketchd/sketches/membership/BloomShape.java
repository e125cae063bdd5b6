package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.hash.Modulus;
import io.sketchd.sketches.internal.memory.PagedArray;
import org.jspecify.annotations.Nullable;

/**
 * The dimensions of a Bloom filter. They would be a quarter of a small filter's memory, so filters
 * made alike share one instance, and none counts it as its own.
 *
 * @param log2Range if not 0, only the first 2^log2Range bits are used, as in early Redis filters
 * @param range the number of bits that are used
 * @param reciprocal of the range, for {@link Modulus}
 */
record BloomShape(
    long capacity,
    double errorRate,
    double bitsPerItem,
    int hashes,
    long bytes,
    int log2Range,
    long range,
    long reciprocal) {

  /** No filter can tell more items apart than the longest array has bits. */
  static final long MAX_ITEMS = PagedArray.MAX_LENGTH * Byte.SIZE;

  /** What the smallest positive error rate needs. */
  static final int MAX_HASHES = 1075;

  /** Items with this many different probes, or more, add next to nothing to the error. */
  private static final int FEW_PROBES = 12;

  // Cut to 15 digits as in Redis, since the last digits decide some filters' hashes.
  private static final double LN_2 = 0.693147180559945;

  // Threads race for the slots. That is harmless: shapes are immutable, and a loss costs one
  // object.
  private static final @Nullable BloomShape[] RECENT = new BloomShape[1021];

  /** Returns the shape that Redis gives such a filter, or null if none can be built. */
  static @Nullable BloomShape optimal(long capacity, double errorRate) {
    double bitsPerItem = BitsPerItem.at(errorRate);
    double bits = Math.max(1, (double) capacity * bitsPerItem);
    if (capacity > MAX_ITEMS || bits > (double) MAX_ITEMS) {
      return null;
    }
    long words = ((long) bits + Long.SIZE - 1) / Long.SIZE;
    return of(capacity, errorRate, bitsPerItem, words * Long.BYTES, 0);
  }

  static BloomShape of(
      long capacity, double errorRate, double bitsPerItem, long bytes, int log2Range) {
    long range = log2Range == 0 ? bytes * Byte.SIZE : 1L << log2Range;
    int hashes = hashesFor(bitsPerItem);
    long reciprocal = Modulus.reciprocal(range);
    return shared(
        new BloomShape(
            capacity, errorRate, bitsPerItem, hashes, bytes, log2Range, range, reciprocal));
  }

  static int hashesFor(double bitsPerItem) {
    return (int) Math.ceil(LN_2 * bitsPerItem);
  }

  long bits() {
    return bytes * Byte.SIZE;
  }

  /** Returns the bit that a probe falls on. */
  long bitFor(long probe) {
    return Modulus.reduce(probe, range, reciprocal);
  }

  /** Returns the mean rate of false positives of filters with this share of the bits set. */
  double errorAt(double fill) {
    // With double hashing, a few items' probes fall on only d different bits, or on the bits of
    // another item. In a small filter these are much of the error.
    double independent = StrictMath.pow(fill, hashes);
    double error = independent + chanceOfSharedProbes(fill);
    for (int d = 1; d < Math.min(hashes, FEW_PROBES); d++) {
      error += chanceOfOnly(d) * (StrictMath.pow(fill, d) - independent);
    }
    return Math.min(1, error);
  }

  /** Returns how many items set this share of the bits, on average; for all, the largest long. */
  long itemsAt(double fill) {
    return Math.round(-StrictMath.log1p(-fill) * (double) range / hashes);
  }

  /** Fails unless the two can be merged. Their bits an item may differ in the last digit. */
  void requireAlike(BloomShape other) {
    Merges.requireEqual(capacity == other.capacity, "capacity");
    Merges.requireEqual(errorRate == other.errorRate, "error rate");
    Merges.requireEqual(
        hashes == other.hashes && bytes == other.bytes && range == other.range, "size");
  }

  /** Returns the chance that an item's probes fall on only so many different bits. */
  private double chanceOfOnly(int bits) {
    // A step that is a multiple of the range's power of two keeps to as many bits as its odd part.
    // One with a factor of two fewer keeps to twice as many, and so on.
    long oddPart = range >>> Long.numberOfTrailingZeros(range);
    boolean isCycle = bits % oddPart == 0 && Long.bitCount(bits / oddPart) == 1;
    double steps = isCycle ? Math.max((double) oddPart, bits / 2.0) : 0;
    if (bits < oddPart) {
      // By simulation: a probe that wraps round 2^64 breaks most shorter cycles.
      steps = StrictMath.pow(bits, 1.8) / (hashes - 1);
    }
    return steps / (double) range;
  }

  /** Returns the error from items that have an added one's step, either way, and a near start. */
  private double chanceOfSharedProbes(double fill) {
    if (Long.bitCount(range) != 1 || hashes < 3) {
      return 0;
    }
    double starts = 1;
    for (int shift = 1; shift < Math.min(hashes - 2, FEW_PROBES); shift++) {
      starts += 2 * StrictMath.pow(fill, shift);
    }
    return 2 * starts * (double) itemsAt(fill) / (double) range / (double) range;
  }

  private static BloomShape shared(BloomShape shape) {
    int slot = Math.floorMod(shape.hashCode(), RECENT.length);
    BloomShape known = RECENT[slot];
    if (known != null && known.equals(shape)) {
      return known;
    }
    RECENT[slot] = shape;
    return shape;
  }
}

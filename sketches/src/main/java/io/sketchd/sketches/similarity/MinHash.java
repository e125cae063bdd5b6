package io.sketchd.sketches.similarity;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;

/**
 * The signature of one growing set, from which its Jaccard similarity to another is estimated: the
 * share of their union that is in both (Broder, 1997).
 *
 * <p>The estimate of a similarity {@code s} is unbiased, with a standard error of {@code sqrt(s (1
 * - s) / hashes)} for sets of any size: at most 0.044 with 128 hashes. A signature takes 8 bytes
 * for each hash, and adding an item takes time in proportion to their number.
 */
public final class MinHash implements Sketch<MinHash>, Diagnosable {
  /*
   * An item's hash seeds a generator, whose n-th number is the item's value under hash function n.
   * The signature is the least value of each function. Values have 63 bits: the least of a billion
   * 32-bit values would be so small that unrelated sets would often agree.
   *
   * hash4j's MinHash is not used, as it takes a whole set at once and cannot be added to or merged.
   */

  /** The usual number of hashes. */
  public static final int DEFAULT_HASHES = 128;

  /** The most hashes in a signature. */
  public static final int MAX_HASHES = 4096;

  /** The seed of a signature that is given none. */
  public static final long DEFAULT_SEED = 0;

  private static final StoredForm FORM = new StoredForm("a MinHash signature", 1, HashId.XXH3_64);
  private static final long SHALLOW_SIZE = Footprint.object(2, 0);
  private static final long UNSET = Long.MAX_VALUE;

  private final SeededHash hasher;
  private final long[] least;

  private MinHash(SeededHash hasher, long[] least) {
    this.hasher = hasher;
    this.least = least;
  }

  /** Returns the signature of an empty set, with the default seed. */
  public static MinHash withHashes(int hashes) {
    return withHashes(hashes, DEFAULT_SEED);
  }

  /**
   * Returns the signature of an empty set.
   *
   * @throws IllegalArgumentException unless {@code hashes} is from 1 to {@link #MAX_HASHES}
   */
  public static MinHash withHashes(int hashes, long seed) {
    long[] least = new long[Ranges.check("hashes", hashes, 1, MAX_HASHES)];
    Arrays.fill(least, UNSET);
    return new MinHash(SeededHash.of(seed), least);
  }

  /** Returns the heap that such a signature would hold. */
  public static long sizeFor(int hashes, long seed) {
    return sizeFor(hashes, SeededHash.of(seed));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static MinHash readFrom(DataInput in, MemoryBudget budget) throws IOException {
    long seed = FORM.readHeader(in);
    int hashes = in.readInt();
    FORM.check(hashes >= 1 && hashes <= MAX_HASHES, "number of hashes");
    budget.reserve(sizeFor(hashes, seed));
    MinHash signature = withHashes(hashes, seed);
    for (int i = 0; i < hashes; i++) {
      signature.least[i] = in.readLong();
      FORM.check(signature.least[i] >= 0, "hash value");
    }
    return signature;
  }

  /** Returns the greatest standard error of a share that is estimated from so many comparisons. */
  static double standardError(int comparisons) {
    return 0.5 / Math.sqrt(comparisons);
  }

  /** Returns the number of hashes. */
  public int hashes() {
    return least.length;
  }

  /** Adds an item, and tells whether the signature changed. It never does for a repeated item. */
  public boolean add(byte[] data, int offset, int length) {
    long hash = hasher.hash(data, offset, length);
    boolean changed = false;
    for (int i = 0; i < least.length; i++) {
      long value = SplitMix.at(hash, i) >>> 1;
      if (value < least[i]) {
        least[i] = value;
        changed = true;
      }
    }
    return changed;
  }

  /** Adds an item, and tells whether the signature changed. */
  public boolean add(byte[] item) {
    return add(item, 0, item.length);
  }

  /** Adds an item as UTF-8, and tells whether the signature changed. */
  public boolean add(String item) {
    return add(item.getBytes(UTF_8));
  }

  /**
   * Makes this the signature of the union, exactly as if the other's items had been added.
   *
   * @throws IllegalArgumentException if the number of hashes or the seed differs
   */
  public void merge(MinHash other) {
    checkAlike(other);
    Arrays.setAll(least, i -> Math.min(least[i], other.least[i]));
  }

  /**
   * Estimates the Jaccard similarity, from 0 to 1. An empty set has nothing in common with any.
   *
   * @throws IllegalArgumentException if the number of hashes or the seed differs
   */
  public double estimateJaccard(MinHash other) {
    checkAlike(other);
    int equal = 0;
    for (int i = 0; i < least.length; i++) {
      equal += least[i] == other.least[i] && least[i] != UNSET ? 1 : 0;
    }
    return (double) equal / least.length;
  }

  /** Estimates the size of the set, with a relative standard error of {@code 1 / sqrt(hashes)}. */
  public long estimateCount() {
    // Each term is exponentially distributed, with the size of the set as its rate.
    double sum = 0;
    for (long value : least) {
      sum -= StrictMath.log1p(-value * 0x1p-63);
    }
    return Double.isInfinite(sum) ? 0 : Math.max(1, Math.round(least.length / sum));
  }

  /** Reports the standard error of a similarity, which does not grow with the set. */
  @Override
  public Health health() {
    return Health.builder(Health.ErrorKind.ABSOLUTE, estimateCount())
        .hash(FORM.hash().label())
        .errorNow(standardError(least.length))
        .build();
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(least.length, hasher);
  }

  @Override
  public MinHash copy() {
    return new MinHash(hasher, least.clone());
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, hasher.seed());
    out.writeInt(least.length);
    for (long value : least) {
      out.writeLong(value);
    }
  }

  private static long sizeFor(int hashes, SeededHash hasher) {
    return SHALLOW_SIZE + hasher.sizeInBytes() + Footprint.array(hashes, Long.BYTES);
  }

  private void checkAlike(MinHash other) {
    if (least.length != other.least.length) {
      throw new IllegalArgumentException(
          "the signatures must have equal numbers of hashes, not %s and %s"
              .formatted(least.length, other.least.length));
    }
    if (hasher.seed() != other.hasher.seed()) {
      throw new IllegalArgumentException("the signatures must have equal seeds");
    }
  }
}

package io.sketchd.sketches.similarity;

import com.dynatrace.hash4j.similarity.FastSimHashVersion;
import com.dynatrace.hash4j.similarity.SimilarityHashPolicy;
import com.dynatrace.hash4j.similarity.SimilarityHashing;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Finds near-duplicate texts or sets by their 64-bit SimHash fingerprints. Similarity is the share
 * of equal bits: 1 for duplicates and about 0.5 for unrelated inputs, with a standard error of at
 * most 0.0625. A query lists every entry whose fingerprint is within the distance, and no other.
 * Changing one of {@code n} different shingles changes about {@code 29 / sqrt(n)} bits.
 *
 * <p>An entry takes at most 72 bytes.
 */
public final class SimHashScheme extends LshScheme {
  /*
   * The fingerprint is Charikar's (2002), over the distinct shingles: weighting them by frequency
   * would let a language's commonest words decide it.
   *
   * The search is multi-index hashing (Norouzi, Punjani and Fleet, 2012). Each table is keyed by one
   * block of the fingerprint, and fingerprints that differ in d bits are equal in one of d + 1
   * blocks. Blocks under 16 bits would make crowded buckets, so for d above 3 there are still four,
   * and the first d - 3 are also probed with each of their bits flipped. A fingerprint that escapes
   * those probes differs in at least 2 (d - 3) + (7 - d) = d + 1 bits.
   */

  /** The usual distance, in bits. */
  public static final int DEFAULT_DISTANCE = 3;

  /** The greatest distance, in bits. */
  public static final int MAX_DISTANCE = 7;

  /** The usual number of words in a shingle. */
  public static final int DEFAULT_SHINGLE_SIZE = 1;

  static final int CODE = 2;

  private static final int MAX_BLOCKS = 4;
  private static final long SIZE = Footprint.object(0, Long.BYTES + 2 * Integer.BYTES);
  private static final SimilarityHashPolicy SIM_HASH =
      SimilarityHashing.fastSimHash(Long.SIZE, FastSimHashVersion.V1);

  private final int distance;
  private final int shingleSize;

  private SimHashScheme(int distance, int shingleSize, long seed) {
    super(seed);
    this.distance = Ranges.check("distance", distance, 0, MAX_DISTANCE);
    this.shingleSize = Ranges.check("shingle size", shingleSize, 1, MAX_SHINGLE_SIZE);
  }

  /** Returns a scheme that finds fingerprints within this many bits, with the usual shingles. */
  public static SimHashScheme withDistance(int distance) {
    return of(distance, DEFAULT_SHINGLE_SIZE, DEFAULT_SEED);
  }

  /**
   * Returns a scheme with every parameter given.
   *
   * @throws IllegalArgumentException if one is out of range
   */
  public static SimHashScheme of(int distance, int shingleSize, long seed) {
    return new SimHashScheme(distance, shingleSize, seed);
  }

  static SimHashScheme readFrom(DataInput in, long seed) throws IOException {
    return of(in.readInt(), in.readInt(), seed);
  }

  /** Returns the most bits in which a fingerprint that a query finds may differ. */
  public int distance() {
    return distance;
  }

  /** Returns the number of words in a shingle. */
  public int shingleSize() {
    return shingleSize;
  }

  @Override
  public int tables() {
    return Math.min(distance + 1, MAX_BLOCKS);
  }

  @Override
  public long sizeInBytes() {
    return SIZE;
  }

  @Override
  int signatureLength() {
    return Long.SIZE / Integer.SIZE;
  }

  @Override
  int[] sign(LshInput input) {
    return input.elements(SeededHash.of(seed), shingleSize).sign(SIM_HASH);
  }

  @Override
  int[] keys(int[] signature) {
    long fingerprint = fingerprint(signature, 0);
    int[] keys = new int[tables()];
    int bits = blockBits();
    for (int block = 0; block < keys.length; block++) {
      keys[block] = (int) ((fingerprint >>> (block * bits)) & ((1L << bits) - 1));
    }
    return keys;
  }

  @Override
  void probe(int[] signature, Probes probes) {
    int[] keys = keys(signature);
    for (int block = 0; block < keys.length; block++) {
      probes.add(block, keys[block]);
      int flips = block <= distance - MAX_BLOCKS ? blockBits() : 0;
      for (int bit = 0; bit < flips; bit++) {
        probes.add(block, keys[block] ^ (1 << bit));
      }
    }
  }

  @Override
  double similarity(int[] signature, int[] others, int offset) {
    return similarityAt(Long.bitCount(fingerprint(signature, 0) ^ fingerprint(others, offset)));
  }

  @Override
  double leastSimilarity() {
    return similarityAt(distance);
  }

  @Override
  void describe(Health.Builder health) {
    health.hash(HashId.XXH3_64.label()).errorNow(MinHash.standardError(Long.SIZE));
  }

  @Override
  String crowdingAdvice() {
    return "Buckets are crowded, so queries are slow: leave out duplicates and what most entries"
        + " share, or rebuild the index with a smaller distance or longer shingles.";
  }

  @Override
  void writeTo(DataOutput out) throws IOException {
    out.writeByte(CODE);
    out.writeInt(distance);
    out.writeInt(shingleSize);
  }

  private int blockBits() {
    return Math.min(Long.SIZE / tables(), Integer.SIZE);
  }

  private static double similarityAt(int differentBits) {
    return 1 - (double) differentBits / Long.SIZE;
  }

  private static long fingerprint(int[] signatures, int offset) {
    return Integer.toUnsignedLong(signatures[offset]) | (long) signatures[offset + 1] << 32;
  }
}

package io.sketchd.sketches.similarity;

import com.dynatrace.hash4j.similarity.SimilarityHashing;
import com.dynatrace.hash4j.similarity.SuperMinHashVersion;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Compares sets, or texts as sets of shingles, by Jaccard similarity: the share of their union that
 * is in both. It is estimated without bias, with a standard error of at most {@code 0.5 /
 * sqrt(hashes)}. A query finds at least 98% of the entries that are 0.1 above the threshold, given
 * enough hashes, and may list less similar ones too.
 *
 * <p>An entry takes 4 bytes for each hash and 16 for each band: 1 KB with the defaults.
 */
public final class JaccardScheme extends LshScheme {
  /*
   * Banded MinHash (Indyk and Motwani, 1998): the signature is cut into b bands of r hashes, each
   * the key to one table, so sets of similarity s meet with probability 1 - (1 - s^r)^b. The
   * signature is SuperMinHash (Ertl, 2017), whose cost for an element of a large set does not grow
   * with the number of hashes.
   */

  /** The usual threshold. */
  public static final double DEFAULT_THRESHOLD = 0.5;

  /** The usual number of words in a shingle. */
  public static final int DEFAULT_SHINGLE_SIZE = 3;

  static final int CODE = 1;

  private static final double MARGIN = 0.1;
  private static final double RECALL_AT_MARGIN = 0.98;
  private static final long SIZE = Footprint.object(0, 2 * Long.BYTES + 3 * Integer.BYTES);

  private final double threshold;
  private final int hashes;
  private final int shingleSize;
  private final int rows;

  private JaccardScheme(double threshold, int hashes, int shingleSize, long seed) {
    super(seed);
    if (!(threshold > 0 && threshold < 1)) {
      throw new IllegalArgumentException("threshold must be above 0 and below 1");
    }
    this.threshold = threshold;
    this.hashes = Ranges.check("hashes", hashes, 1, MinHash.MAX_HASHES);
    this.shingleSize = Ranges.check("shingle size", shingleSize, 1, MAX_SHINGLE_SIZE);
    this.rows = widestBand(threshold, hashes);
  }

  /** Returns a scheme tuned for this threshold, with the usual hashes and shingles. */
  public static JaccardScheme withThreshold(double threshold) {
    return of(threshold, MinHash.DEFAULT_HASHES, DEFAULT_SHINGLE_SIZE, DEFAULT_SEED);
  }

  /**
   * Returns a scheme with every parameter given.
   *
   * @throws IllegalArgumentException if one is out of range
   */
  public static JaccardScheme of(double threshold, int hashes, int shingleSize, long seed) {
    return new JaccardScheme(threshold, hashes, shingleSize, seed);
  }

  static JaccardScheme readFrom(DataInput in, long seed) throws IOException {
    return of(in.readDouble(), in.readInt(), in.readInt(), seed);
  }

  /** Returns the similarity for which the bands are tuned. */
  public double threshold() {
    return threshold;
  }

  /** Returns the number of hashes in a signature. */
  public int hashes() {
    return hashes;
  }

  /** Returns the number of words in a shingle. */
  public int shingleSize() {
    return shingleSize;
  }

  /** Returns the number of hashes in a band. */
  public int rows() {
    return rows;
  }

  /** Returns the number of bands. */
  @Override
  public int tables() {
    return bands(hashes, rows);
  }

  @Override
  public long sizeInBytes() {
    return SIZE;
  }

  @Override
  int signatureLength() {
    return hashes;
  }

  @Override
  int[] sign(LshInput input) {
    return input
        .elements(SeededHash.of(seed), shingleSize)
        .sign(SimilarityHashing.superMinHash(hashes, Integer.SIZE, SuperMinHashVersion.V1));
  }

  @Override
  long workToSign() {
    return 100L * hashes;
  }

  @Override
  int[] keys(int[] signature) {
    int[] keys = new int[tables()];
    for (int band = 0; band < keys.length; band++) {
      long key = 0;
      for (int row = 0; row < rows; row++) {
        key = SplitMix.mix(key + signature[band * rows + row]);
      }
      keys[band] = (int) key;
    }
    return keys;
  }

  @Override
  void probe(int[] signature, Probes probes) {
    int[] keys = keys(signature);
    for (int band = 0; band < keys.length; band++) {
      probes.add(band, keys[band]);
    }
  }

  @Override
  double similarity(int[] signature, int[] others, int offset) {
    int equal = 0;
    for (int i = 0; i < signature.length; i++) {
      equal += signature[i] == others[offset + i] ? 1 : 0;
    }
    return (double) equal / hashes;
  }

  /** A candidate with less than one band in common is there only because two keys collided. */
  @Override
  double leastSimilarity() {
    return (double) rows / hashes;
  }

  @Override
  void describe(Health.Builder health) {
    health.hash(HashId.XXH3_64.label()).errorNow(MinHash.standardError(hashes));
  }

  @Override
  String crowdingAdvice() {
    return "Buckets are crowded, so queries are slow: leave out duplicates and what most entries"
        + " share, or rebuild the index with a higher threshold or longer shingles.";
  }

  @Override
  void writeTo(DataOutput out) throws IOException {
    out.writeByte(CODE);
    out.writeDouble(threshold);
    out.writeInt(hashes);
    out.writeInt(shingleSize);
  }

  /** Wider bands let fewer dissimilar sets meet, so takes the widest that finds the similar. */
  private static int widestBand(double threshold, int hashes) {
    double similarity = Math.min(threshold + MARGIN, (threshold + 1) / 2);
    int rows = 1;
    while (rows < hashes && recall(similarity, hashes, rows + 1) >= RECALL_AT_MARGIN) {
      rows++;
    }
    return rows;
  }

  private static double recall(double similarity, int hashes, int rows) {
    return 1 - StrictMath.pow(1 - StrictMath.pow(similarity, rows), bands(hashes, rows));
  }

  private static int bands(int hashes, int rows) {
    return Math.min(hashes / rows, MAX_TABLES);
  }
}

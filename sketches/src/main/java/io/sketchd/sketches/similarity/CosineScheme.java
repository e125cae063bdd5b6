package io.sketchd.sketches.similarity;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Compares vectors by the cosine of their angle, from -1 to 1. Vectors are kept in single
 * precision, so a similarity is right to about seven digits, but a query may miss a neighbor. With
 * the default tables and probes it finds about 99% of those at cosine 0.9, and compares under 1% of
 * evenly spread vectors. More tables or probes find more, and compare more.
 *
 * <p>An entry takes 4 bytes for each dimension and 16 for each table.
 */
public final class CosineScheme extends LshScheme {
  /** The most dimensions of a vector. */
  public static final int MAX_DIMENSIONS = 8192;

  /** The usual number of buckets that a query probes in each table. */
  public static final int DEFAULT_PROBES = 16;

  /** The most buckets that a query may probe in each table. */
  public static final int MAX_PROBES = 1024;

  static final int CODE = 3;

  /** Every four bytes of a projection are a random number. */
  private static final long CREATION_NANOS_A_BYTE = 5;

  private static final long SHALLOW_SIZE = Footprint.object(3, Long.BYTES + 3 * Integer.BYTES);
  private static final Polytopes SIDES = new Polytopes(1);
  private static final Polytopes VERTICES = new Polytopes(Rotations.MIN_LENGTH);

  /** How a vector is hashed. */
  public enum Method {
    /** By its side of 16 random hyperplanes for each table (Charikar, 2002). */
    HYPERPLANE(16),
    /**
     * By the nearest vertices of two randomly rotated cross-polytopes of 128 dimensions for each
     * table (Andoni et al., 2015). It needs fewer tables, and is quicker for long vectors.
     */
    CROSS_POLYTOPE(8);

    private final int defaultTables;

    Method(int defaultTables) {
      this.defaultTables = defaultTables;
    }

    /** Returns the usual number of tables for this method. */
    public int defaultTables() {
      return defaultTables;
    }
  }

  private final int dimensions;
  private final Method method;
  private final int tables;
  private final int probes;
  private final Polytopes polytopes;
  private final Projection projection;

  private CosineScheme(int dimensions, Method method, int tables, int probes, long seed) {
    super(seed);
    checkShape(dimensions, tables);
    this.dimensions = dimensions;
    this.method = method;
    this.tables = tables;
    this.probes = Ranges.check("probes", probes, 1, MAX_PROBES);
    this.polytopes = method == Method.HYPERPLANE ? SIDES : VERTICES;
    SplitMix random = new SplitMix(SplitMix.mix(seed));
    this.projection =
        method == Method.HYPERPLANE
            ? new Hyperplanes(dimensions, polytopes.coordinatesFor(tables), random)
            : new Rotations(dimensions, polytopes.coordinatesFor(tables), random);
  }

  /** Returns a scheme with the usual tables and probes. */
  public static CosineScheme withDimensions(int dimensions, Method method) {
    return of(dimensions, method, method.defaultTables, DEFAULT_PROBES, DEFAULT_SEED);
  }

  /**
   * Returns a scheme with every parameter given.
   *
   * @throws IllegalArgumentException if one is out of range
   */
  public static CosineScheme of(int dimensions, Method method, int tables, int probes, long seed) {
    return new CosineScheme(dimensions, method, tables, probes, seed);
  }

  /**
   * Returns the heap that such a scheme would hold.
   *
   * @throws IllegalArgumentException if a parameter is out of range
   */
  public static long sizeFor(int dimensions, Method method, int tables) {
    checkShape(dimensions, tables);
    return SHALLOW_SIZE
        + (method == Method.HYPERPLANE
            ? Hyperplanes.sizeFor(dimensions, SIDES.coordinatesFor(tables))
            : Rotations.sizeFor(dimensions, VERTICES.coordinatesFor(tables)));
  }

  static CosineScheme readFrom(DataInput in, long seed, MemoryBudget budget) throws IOException {
    int dimensions = in.readInt();
    int methodCode = Ranges.check("method", in.readUnsignedByte(), 0, 1);
    Method method = methodCode == 0 ? Method.HYPERPLANE : Method.CROSS_POLYTOPE;
    int tables = in.readInt();
    int probes = in.readInt();
    budget.reserve(sizeFor(dimensions, method, tables));
    MeteredBudget.tell(budget, CREATION_NANOS_A_BYTE * sizeFor(dimensions, method, tables));
    return of(dimensions, method, tables, probes, seed);
  }

  /** Returns the number of values in a vector. */
  public int dimensions() {
    return dimensions;
  }

  /** Returns how a vector is hashed. */
  public Method method() {
    return method;
  }

  /** Returns the number of buckets that a query probes in each table. */
  public int probes() {
    return probes;
  }

  @Override
  public int tables() {
    return tables;
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(dimensions, method, tables);
  }

  @Override
  int signatureLength() {
    return dimensions;
  }

  /**
   * Scales the vector until its largest magnitude is from 1 to 2, so that nothing overflows or
   * vanishes later. A power of two does that without rounding.
   */
  @Override
  int[] sign(LshInput input) {
    double[] values = input.values(dimensions);
    double largest = 0;
    for (double value : values) {
      largest = Math.max(largest, Math.abs(value));
    }
    if (!Double.isFinite(largest)) {
      throw new IllegalArgumentException("the vector has a value that is NaN or infinite");
    }
    if (largest == 0) {
      throw new IllegalArgumentException("the vector is zero, and so has no direction");
    }
    // A subnormal number does not tell its exponent.
    double boost = largest < Double.MIN_NORMAL ? 0x1p64 : 1;
    double scale = Math.scalb(1.0, -Math.getExponent(largest * boost));
    int[] signature = new int[dimensions];
    for (int i = 0; i < dimensions; i++) {
      // Adding zero turns -0 into 0.
      signature[i] = Float.floatToRawIntBits((float) (values[i] * boost * scale) + 0f);
    }
    return signature;
  }

  @Override
  boolean isSound(int[] signature) {
    float largest = 0;
    for (float value : vectorOf(signature)) {
      largest = Math.max(largest, Math.abs(value));
    }
    return largest >= 1 && largest <= 2;
  }

  @Override
  int[] keys(int[] signature) {
    float[] image = projection.apply(vectorOf(signature));
    int[] keys = new int[tables];
    for (int table = 0; table < tables; table++) {
      keys[table] = polytopes.key(image, table);
    }
    return keys;
  }

  @Override
  void probe(int[] signature, Probes buckets) {
    float[] image = projection.apply(vectorOf(signature));
    for (int table = 0; table < tables; table++) {
      for (int key : polytopes.likeliestKeys(image, table, probes)) {
        buckets.add(table, key);
      }
    }
  }

  @Override
  long workForKeys() {
    return projection.work();
  }

  @Override
  long workToProbe() {
    return workForKeys() + tables * polytopes.workForLikeliest(probes);
  }

  /** Dividing by both lengths here, not beforehand, makes equal vectors come out as exactly 1. */
  @Override
  double similarity(int[] signature, int[] others, int offset) {
    double product = 0;
    double square = 0;
    double otherSquare = 0;
    for (int i = 0; i < signature.length; i++) {
      double value = Float.intBitsToFloat(signature[i]);
      double other = Float.intBitsToFloat(others[offset + i]);
      product += value * other;
      square += value * value;
      otherSquare += other * other;
    }
    return Math.max(-1, Math.min(1, product / Math.sqrt(square * otherSquare)));
  }

  @Override
  double leastSimilarity() {
    return -1;
  }

  @Override
  void describe(Health.Builder health) {
    health.errorNow(0);
  }

  @Override
  String crowdingAdvice() {
    return "Buckets are crowded, so queries are slow: leave out duplicates, and subtract the"
        + " vectors' mean before adding them, or rebuild the index with fewer tables.";
  }

  @Override
  void writeTo(DataOutput out) throws IOException {
    out.writeByte(CODE);
    out.writeInt(dimensions);
    out.writeByte(method == Method.HYPERPLANE ? 0 : 1);
    out.writeInt(tables);
    out.writeInt(probes);
  }

  private static void checkShape(int dimensions, int tables) {
    Ranges.check("dimensions", dimensions, 1, MAX_DIMENSIONS);
    Ranges.check("tables", tables, 1, MAX_TABLES);
  }

  private static float[] vectorOf(int[] signature) {
    float[] vector = new float[signature.length];
    for (int i = 0; i < vector.length; i++) {
      vector[i] = Float.intBitsToFloat(signature[i]);
    }
    return vector;
  }
}

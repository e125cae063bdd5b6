package io.sketchd.sketches.similarity;

import io.sketchd.sketches.Health;
import java.io.DataOutput;
import java.io.IOException;

/**
 * What "similar" means to an {@link LshIndex}, and how it makes similar entries meet in a bucket. A
 * scheme is immutable, and indexes may share one. Equal parameters give equal signatures on every
 * platform.
 */
public abstract sealed class LshScheme permits JaccardScheme, SimHashScheme, CosineScheme {
  /** The seed of a scheme that is given none. */
  public static final long DEFAULT_SEED = 0;

  /** The most words in a shingle. */
  public static final int MAX_SHINGLE_SIZE = 64;

  /** The most tables in an index. */
  public static final int MAX_TABLES = 128;

  final long seed;

  LshScheme(long seed) {
    this.seed = seed;
  }

  /** Returns the number of tables, in each of which an entry is in one bucket. */
  public abstract int tables();

  /** Returns the heap that the scheme itself holds. */
  public abstract long sizeInBytes();

  /** Returns the length of a signature, which is all that an index keeps of an input. */
  abstract int signatureLength();

  /** Returns an input's signature, or fails with an {@link IllegalArgumentException}. */
  abstract int[] sign(LshInput input);

  /** Tells whether {@link #sign} could have given this. */
  boolean isSound(int[] signature) {
    return true;
  }

  /** Returns the key of a signature's bucket in each table. */
  abstract int[] keys(int[] signature);

  /** Names the buckets in which entries like this one are to be expected, its own among them. */
  abstract void probe(int[] signature, Probes probes);

  /** Compares a signature with the one that starts at {@code others[offset]}. */
  abstract double similarity(int[] signature, int[] others, int offset);

  /** Returns about how many nanoseconds {@link #sign} takes, beside reading its input. */
  long workToSign() {
    return signatureLength();
  }

  /** The same for {@link #keys}. */
  long workForKeys() {
    return signatureLength();
  }

  /** The same for {@link #probe}. */
  long workToProbe() {
    return workForKeys();
  }

  /** Returns the least similarity with which a query lists a candidate. */
  abstract double leastSimilarity();

  /** Adds the hash function and the standard error of a similarity to a report. */
  abstract void describe(Health.Builder health);

  /** Returns one sentence on what to do about crowded buckets. */
  abstract String crowdingAdvice();

  /** Writes the scheme's code and its parameters, without the seed. */
  abstract void writeTo(DataOutput out) throws IOException;
}

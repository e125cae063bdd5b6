package io.sketchd.sketches.internal.hash;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.memory.Footprint;
import java.util.Objects;

/** {@link HashId#XXH3_64} with its seed. It is immutable, and the one for seed 0 is shared. */
public final class SeededHash {
  private static final SeededHash UNSEEDED = new SeededHash(0, Hashing.xxh3_64());

  /** This object, hash4j's hasher, and the two tables that it derives from the seed. */
  private static final long SIZE =
      Footprint.object(1, Long.BYTES)
          + Footprint.object(2, 21 * Long.BYTES)
          + Footprint.array(24, Long.BYTES)
          + Footprint.array(16, Long.BYTES);

  private final long seed;
  private final Hasher64 hasher;

  private SeededHash(long seed, Hasher64 hasher) {
    this.seed = seed;
    this.hasher = hasher;
  }

  public static SeededHash of(long seed) {
    return seed == 0 ? UNSEEDED : new SeededHash(seed, Hashing.xxh3_64(seed));
  }

  public long seed() {
    return seed;
  }

  public long hash(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    return hasher.hashBytesToLong(data, offset, length);
  }

  /** Returns the heap that a sketch should count for it, which is none for the shared one. */
  public long sizeInBytes() {
    return seed == 0 ? 0 : SIZE;
  }
}

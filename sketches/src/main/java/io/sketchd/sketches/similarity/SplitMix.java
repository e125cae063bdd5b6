package io.sketchd.sketches.similarity;

/**
 * SplitMix64 (Steele, Lea and Flood, 2014). Stored signatures depend on every bit that it gives,
 * which the JDK's generators do not promise to keep.
 */
final class SplitMix {
  private static final long GOLDEN_GAMMA = 0x9e3779b97f4a7c15L;

  private final long seed;
  private long drawn;

  SplitMix(long seed) {
    this.seed = seed;
  }

  /** Scrambles a number, one to one. */
  static long mix(long value) {
    long z = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
    return z ^ (z >>> 31);
  }

  /** Returns number {@code index}, from 0, of the sequence that a seed starts. */
  static long at(long seed, long index) {
    return mix(seed + (index + 1) * GOLDEN_GAMMA);
  }

  long nextLong() {
    return at(seed, drawn++);
  }

  /** Returns a standard normal value, by Marsaglia's polar method. */
  double nextGaussian() {
    while (true) {
      double x = nextLong() * 0x1p-63;
      double y = nextLong() * 0x1p-63;
      double square = x * x + y * y;
      if (square > 0 && square < 1) {
        return x * StrictMath.sqrt(-2 * StrictMath.log(square) / square);
      }
    }
  }
}

package io.sketchd.sketches.internal;

/**
 * SplitMix64 (Steele, Lea and Flood, 2014). Stored sketches depend on every bit that it gives,
 * which the JDK's generators do not promise to keep.
 */
public final class SplitMix {
  private static final long GOLDEN_GAMMA = 0x9e3779b97f4a7c15L;

  private SplitMix() {}

  /** Returns number {@code index}, from 0, of the sequence that a seed starts. */
  public static long at(long seed, long index) {
    long z = seed + (index + 1) * GOLDEN_GAMMA;
    z = (z ^ (z >>> 30)) * 0xbf58476d1ce4e5b9L;
    z = (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
    return z ^ (z >>> 31);
  }

  /** Maps all but the lowest of 64 random bits to a number below a bound, which is under 2^62. */
  public static long below(long bound, long randomBits) {
    return Math.multiplyHigh(randomBits >>> 1, bound << 1);
  }
}

package io.sketchd.sketches.internal.hash;

/**
 * SplitMix64 (Steele, Lea and Flood, 2014). Stored sketches depend on every bit that it gives,
 * which the JDK's generators do not promise to keep.
 */
public final class SplitMix {
  /** 2^64 over the golden ratio: the step from one state to the next. */
  public static final long GOLDEN_GAMMA = 0x9e3779b97f4a7c15L;

  private final long seed;
  private long drawn;

  public SplitMix(long seed) {
    this.seed = seed;
  }

  /** Scrambles a number, one to one. */
  public static long mix(long value) {
    long z = mixAllButLastStep(value);
    return z ^ (z >>> 31);
  }

  /** As {@link #mix} in the high 31 bits, which its last step leaves alone. */
  public static long mixAllButLastStep(long value) {
    long z = (value ^ (value >>> 30)) * 0xbf58476d1ce4e5b9L;
    return (z ^ (z >>> 27)) * 0x94d049bb133111ebL;
  }

  /** Scrambles a number in fewer steps than {@link #mix}. Only the high bits are good. */
  public static long mixHigh(long value) {
    long z = value * GOLDEN_GAMMA;
    return (z ^ (z >>> 32)) * GOLDEN_GAMMA;
  }

  /** Returns number {@code index}, from 0, of the sequence that a seed starts. */
  public static long at(long seed, long index) {
    return mix(seed + (index + 1) * GOLDEN_GAMMA);
  }

  /** Maps all but the lowest of 64 random bits to a number below a bound, which is under 2^62. */
  public static long below(long bound, long randomBits) {
    return Math.multiplyHigh(randomBits >>> 1, bound << 1);
  }

  public long nextLong() {
    return at(seed, drawn++);
  }

  /** Returns a standard normal value, by Marsaglia's polar method. */
  public double nextGaussian() {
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

package io.sketchd.sketches.internal.hash;

/** Unsigned remainders by a fixed divisor, with two multiplications in place of a division. */
public final class Modulus {
  /*
   * Barrett reduction. Java 17 has only a signed high product, so the value is halved and the
   * reciprocal doubled, to 2^65 / divisor, which leaves both positive. The quotient so estimated
   * is low by less than 1 / divisor + 1 / 2, and is therefore right or one too low.
   */

  /** The reciprocal of a smaller divisor does not fit 63 bits. */
  private static final long LEAST_DIVISOR = 4;

  private Modulus() {}

  /** Returns the number to pass to {@link #reduce}, for a divisor from 1 to 2^62. */
  public static long reciprocal(long divisor) {
    long rest = Long.remainderUnsigned(-1L, divisor);
    return 2 * Long.divideUnsigned(-1L, divisor) + (2 * rest + 1) / divisor;
  }

  /** Returns {@code Long.remainderUnsigned(value, divisor)}. */
  public static long reduce(long value, long divisor, long reciprocal) {
    if (divisor < LEAST_DIVISOR) {
      return Long.remainderUnsigned(value, divisor);
    }
    long excess = value - Math.multiplyHigh(value >>> 1, reciprocal) * divisor - divisor;
    return excess + ((excess >> 63) & divisor);
  }
}

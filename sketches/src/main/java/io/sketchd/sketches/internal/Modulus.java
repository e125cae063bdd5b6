package io.sketchd.sketches.internal;

/** Unsigned remainders by a fixed divisor, with two multiplications in place of a division. */
public final class Modulus {
  private Modulus() {}

  /** Returns the number to pass to {@link #reduce}, for a divisor from 1 to 2^62. */
  public static long reciprocal(long divisor) {
    return Long.divideUnsigned(-1L, divisor);
  }

  /** Returns {@code Long.remainderUnsigned(value, divisor)}. */
  public static long reduce(long value, long divisor, long reciprocal) {
    // Barrett reduction: the estimated quotient is right, or one too low.
    long quotient =
        Math.multiplyHigh(value, reciprocal)
            + ((value >> 63) & reciprocal)
            + ((reciprocal >> 63) & value);
    long excess = value - quotient * divisor - divisor;
    return excess + ((excess >> 63) & divisor);
  }
}

package io.sketchd.sketches.internal.math;

/** Arithmetic on counts, which stick at their maximum where plain numbers would wrap. */
public final class Counts {
  /** The most that a 32-bit counter holds. */
  public static final long MAX_32 = 0xffff_ffffL;

  private Counts() {}

  public static void checkAmount(long amount) {
    if (amount < 0) {
      throw new IllegalArgumentException("amount must not be negative: " + amount);
    }
  }

  /** {@code Math.min} for counts. On longs that is a branch, which often cannot be predicted. */
  public static long lesser(long a, long b) {
    long difference = a - b;
    return b + (difference & (difference >> 63));
  }

  /** {@code Math.max} for counts, likewise without a branch. */
  public static long greater(long a, long b) {
    return a + b - lesser(a, b);
  }

  /** Returns the sum, or the nearest long if there is none. */
  public static long saturatedSum(long a, long b) {
    long sum = a + b;
    boolean wrapped = ((a ^ sum) & (b ^ sum)) < 0;
    return wrapped ? (sum >> 63) ^ Long.MIN_VALUE : sum;
  }
}

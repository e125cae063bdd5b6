package io.sketchd.sketches.frequency;

/** Arithmetic on counts, which stick at their maximum where plain numbers would wrap. */
final class Counts {
  /** The most that a 32-bit counter holds. */
  static final long MAX_32 = 0xffff_ffffL;

  private Counts() {}

  static void checkAmount(long amount) {
    if (amount < 0) {
      throw new IllegalArgumentException("amount must not be negative: " + amount);
    }
  }

  /** Returns the sum, or the nearest long if there is none. */
  static long saturatedSum(long a, long b) {
    long sum = a + b;
    boolean wrapped = ((a ^ sum) & (b ^ sum)) < 0;
    return wrapped ? (sum >> 63) ^ Long.MIN_VALUE : sum;
  }
}

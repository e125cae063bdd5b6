package io.sketchd.sketches.membership;

/** How many items one 64-bit hash can tell apart at an error rate. */
final class HashWidth {
  /** The most items that a filter is made for. At any error rate, its array can still be paged. */
  static final long MAX_CAPACITY = 1L << 40;

  static final int MAX_BITS = 62;

  private HashWidth() {}

  static boolean suffices(long capacity, double errorRate) {
    return capacity >= 1
        && capacity <= MAX_CAPACITY
        && errorRate < 1
        && Math.scalb(errorRate, MAX_BITS) >= (double) capacity;
  }

  /** Fails unless the hash {@link #suffices}, calling the capacity by {@code name}. */
  static void require(String name, long capacity, double errorRate) {
    if (!suffices(capacity, errorRate)) {
      throw new IllegalArgumentException(
          name + " must be from 1 to 2^40, and error below 1 and at least " + name + " / 2^62");
    }
  }

  /** Returns the fewest bits of a sufficient hash that keep the error rate at this capacity. */
  static int bitsFor(long capacity, double errorRate) {
    int bits = 0;
    while (Math.scalb(errorRate, bits) < (double) capacity) {
      bits++;
    }
    return bits;
  }
}

package io.sketchd.sketches.quantile;

/**
 * The lengths of a digest's arrays. They follow from its stored state alone, so a reloaded digest
 * has the size of its original. Lowering a limit would make stored digests unreadable.
 */
final class DigestSizing {
  private static final int MAX_EFFECTIVE_COMPRESSION = 100_000;
  private static final int MIN_CENTROID_LIMIT = 16;

  private DigestSizing() {}

  /** Caps the compression, which bounds the time that one call can take. */
  static int effective(int compression) {
    return Math.min(compression, MAX_EFFECTIVE_COMPRESSION);
  }

  static int centroidLimit(int compression) {
    return Math.max(MIN_CENTROID_LIMIT, 3 * effective(compression));
  }

  /** The square root balances the cost of inserting into the buffer against that of emptying it. */
  static int bufferLimit(int compression) {
    return (int) (10 * Math.sqrt(effective(compression)));
  }

  /** Rounds up to a power of two, or straight to the limit if that power is over half of it. */
  static int capacityFor(long entries, int limit) {
    int wanted = (int) Math.min(entries, limit);
    int power = wanted == 0 ? 0 : Integer.highestOneBit(2 * wanted - 1);
    return power > limit / 2 ? limit : power;
  }
}

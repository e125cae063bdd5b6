package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.window.SliceClock;

/**
 * The dimensions of a {@link TaggedTable}. They follow from the filter's parameters, by arithmetic
 * that is the same on every machine, so only those are stored.
 *
 * @param limit the most entries that it takes
 */
record TaggedShape(long limit, long buckets, int fingerprintBits, int tagBits) {
  static final int BUCKET_SIZE = 4;
  static final long SIZE = Footprint.object(0, 2 * Long.BYTES + 2 * Integer.BYTES);

  /** Buckets of four can be filled to 0.95, but above this an add has to move several entries. */
  private static final double LOAD = 0.88;

  private static final int MAX_WIDTH = 63;
  private static final int MIN_FINGERPRINT_BITS = 5;

  /** Returns the shape for so many different items in the window, at an error rate. */
  static TaggedShape of(long capacity, double errorRate, SliceClock clock) {
    // Even traffic that fills the window has one more slice of items waiting to leave it.
    long limit = capacity + (capacity + clock.slicesInWindow() - 1) / clock.slicesInWindow();
    // The luck of a small table varies more, so it gets spare slots.
    double slots = (double) limit / LOAD + Math.sqrt((double) limit);
    long buckets = (long) Math.ceil(slots / BUCKET_SIZE);
    // One tag more than there are slices lets the entries that have expired be told apart.
    int tagBits = Integer.SIZE - Integer.numberOfLeadingZeros(clock.slicesKept());
    int bits = MIN_FINGERPRINT_BITS;
    while (bits + tagBits < MAX_WIDTH && errorOf(limit, buckets, bits) > errorRate) {
      bits++;
    }
    return new TaggedShape(limit, buckets, bits, tagBits);
  }

  int width() {
    return fingerprintBits + tagBits;
  }

  long slots() {
    return buckets * BUCKET_SIZE;
  }

  long bytes() {
    return PackedSlots.bytesFor(slots(), width());
  }

  /** Returns the rate of false positives with so many entries. */
  double errorAt(long entries) {
    return errorOf(entries, buckets, fingerprintBits);
  }

  /** No two entries are alike, and each matches one fingerprint in either of two buckets. */
  private static double errorOf(long entries, long buckets, int fingerprintBits) {
    return Math.min(1, 2.0 * entries / buckets / ((1L << fingerprintBits) - 1));
  }
}

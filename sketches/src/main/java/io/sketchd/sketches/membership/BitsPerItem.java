package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.math.FirstReleaseMath;
import io.sketchd.sketches.internal.math.Logarithm;
import io.sketchd.sketches.internal.math.Semantics;
import org.jspecify.annotations.Nullable;

/** The bits that a Bloom filter takes for each item, to the last digit that Redis's dumps show. */
final class BitsPerItem {
  private record Known(double errorRate, double bits) {}

  // Cut to 15 digits as in Redis, since the last digits decide some filters' sizes.
  private static final double LN_2_SQUARED = 0.480453013918201;

  // The logarithm takes as long as making a small filter, and few rates are in use at once. Threads
  // race for the slots, which is harmless as what they hold is immutable.
  private static final @Nullable Known[] RECENT = new Known[127];

  private BitsPerItem() {}

  static double at(double errorRate) {
    if (Semantics.current() == Semantics.V1) {
      return -FirstReleaseMath.log(errorRate) / LN_2_SQUARED;
    }
    int slot = Math.floorMod(Double.hashCode(errorRate), RECENT.length);
    Known known = RECENT[slot];
    if (known == null || known.errorRate != errorRate) {
      known = new Known(errorRate, -Logarithm.of(errorRate) / LN_2_SQUARED);
      RECENT[slot] = known;
    }
    return known.bits;
  }
}

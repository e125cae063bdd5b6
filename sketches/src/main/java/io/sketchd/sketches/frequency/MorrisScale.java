package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Counts;
import java.util.Arrays;

/** The count that each level of a Morris counter stands for. Stored levels depend on it. */
enum MorrisScale {
  /*
   * Morris, "Counting Large Numbers of Events in Small Registers" (1978), with whole numbers. The
   * step up from a count c is 1 + floor(a * c), and is taken with one over that as its chance. So a
   * count is exact up to 1 / a, an estimate needs no rounding that would bias it, and the variance
   * after n events is below a * n^2 / 2. Each a is chosen to put the top level at about 2^36.
   */
  EIGHT_BITS(8, 19, 200),
  SIXTEEN_BITS(16, 1, 3790);

  private final int bits;
  private final double standardError;

  @SuppressWarnings("ImmutableEnumChecker") // It is filled once, and never given out.
  private final long[] counts;

  MorrisScale(int bits, int numerator, int denominator) {
    this.bits = bits;
    standardError = Math.sqrt(numerator / (2.0 * denominator));
    counts = new long[1 << bits];
    for (int level = 1; level < counts.length; level++) {
      long below = counts[level - 1];
      counts[level] = below + 1 + below * numerator / denominator;
    }
  }

  int bits() {
    return bits;
  }

  int topLevel() {
    return counts.length - 1;
  }

  long countAt(int level) {
    return counts[level];
  }

  /** Returns the most that the relative standard error is, for counters up to a level. */
  double standardErrorUpTo(int level) {
    boolean nextStepIsCertain = level < topLevel() && counts[level + 1] == level + 1;
    return nextStepIsCertain ? 0 : standardError;
  }

  /**
   * Returns the level after {@code amount} more events: one of the two around the true sum, drawn
   * so that the mean is that sum. This is no less accurate than taking the events one by one.
   */
  int raise(int level, long amount, long randomBits) {
    long sum = Counts.saturatedSum(counts[level], amount);
    if (sum >= counts[topLevel()]) {
      return topLevel();
    }
    int below = sum <= counts[level + 1] ? level : levelAtOrBelow(sum);
    long step = counts[below + 1] - counts[below];
    return SplitMix.below(step, randomBits) < sum - counts[below] ? below + 1 : below;
  }

  private int levelAtOrBelow(long count) {
    int found = Arrays.binarySearch(counts, count);
    return found >= 0 ? found : -found - 2;
  }
}

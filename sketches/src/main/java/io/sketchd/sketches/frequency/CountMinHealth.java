package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.HashId;

/**
 * Judges a count-min sketch by a sample of its counters. Errors are shares of the total count. The
 * present one is the median counter's share: an estimate is too high by more only if every row is,
 * which has the probability {@code 2^-depth}.
 */
final class CountMinHealth {
  /** Unless the highest counter is this many times the median one, no item stands out. */
  private static final int LEAST_CONTRAST = 4;

  private CountMinHealth() {}

  /**
   * Returns the report.
   *
   * @param limit the value at which counters stick
   * @param errorTarget 0 if there is none
   */
  static Health of(CellSample sample, long total, long highest, long limit, double errorTarget) {
    long noise = sample.median();
    Health.Builder report =
        Health.builder(Health.ErrorKind.OVERESTIMATES, total)
            .hash(HashId.MURMUR2_32.label())
            .errorNow(noise / (double) Math.max(total, 1))
            .fill(sample.fill())
            .problemIf(noise == limit, Health.Status.FULL, Advice.MOST_STUCK)
            .problemIf(highest == limit, Health.Status.DEGRADED, Advice.SOME_STUCK)
            .problemIf(
                sample.isCrowded() && highest / LEAST_CONTRAST < noise,
                Health.Status.DEGRADED,
                Advice.TOO_NARROW);
    return (errorTarget == 0 ? report : report.errorTarget(errorTarget)).build();
  }
}

package io.sketchd.sketches.cardinality;

/**
 * Otmar Ertl's improved estimator for HyperLogLog (arXiv 1702.01284), which needs no table of
 * corrections at either end of the range. The order of the operations fixes the last digit of a
 * count, so it must not change.
 */
final class ErtlEstimator {
  /** 1 / (2 ln 2). */
  private static final double ALPHA = 0.7213475204444817;

  private ErtlEstimator() {}

  /**
   * Returns the number of items that left {@code histogram[v]} registers at each value {@code v}.
   *
   * @param saturated the largest value that an item can give a register
   */
  static long estimate(int[] histogram, int registers, int saturated) {
    double m = registers;
    double z = m * tau((m - histogram[saturated]) / m);
    for (int value = saturated - 1; value >= 1; value--) {
      z = (z + histogram[value]) * 0.5;
    }
    z += m * sigma(histogram[0] / m);
    return Math.round(ALPHA * m * m / z);
  }

  /** The correction for empty registers. */
  private static double sigma(double emptyShare) {
    if (emptyShare == 1) {
      return Double.POSITIVE_INFINITY;
    }
    double power = emptyShare;
    double weight = 1;
    double sum = emptyShare;
    double previous;
    do {
      power *= power;
      previous = sum;
      sum += power * weight;
      weight += weight;
    } while (sum != previous);
    return sum;
  }

  /** The correction for saturated registers. */
  private static double tau(double unsaturatedShare) {
    if (unsaturatedShare == 0 || unsaturatedShare == 1) {
      return 0;
    }
    double root = unsaturatedShare;
    double weight = 1;
    double sum = 1 - unsaturatedShare;
    double previous;
    do {
      root = Math.sqrt(root);
      previous = sum;
      weight *= 0.5;
      sum -= (1 - root) * (1 - root) * weight;
    } while (sum != previous);
    return sum / 3;
  }
}

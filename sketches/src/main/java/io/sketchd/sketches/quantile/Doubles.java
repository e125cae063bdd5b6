package io.sketchd.sketches.quantile;

/** Arithmetic and searches that hold for every finite double, the largest and smallest too. */
final class Doubles {
  private Doubles() {}

  /**
   * Returns the point this share of the way from low to high. It never falls as the share rises.
   */
  static double interpolate(double low, double high, double share) {
    double span = high - low;
    double point = span <= Double.MAX_VALUE ? low + span * share : low * (1 - share) + high * share;
    return clamp(point, low, high);
  }

  static double clamp(double value, double low, double high) {
    return value < low ? low : value > high ? high : value;
  }

  /** Counts those of the first {@code length} sorted values that do not exceed {@code limit}. */
  static int countAtMost(double[] sorted, int length, double limit) {
    if (length == 0) {
      return 0;
    }
    // Halving without a branch on the data: for random values, half would be mispredicted.
    int base = 0;
    for (int left = length; left > 1; left -= left >>> 1) {
      int middle = base + (left >>> 1);
      base = sorted[middle] <= limit ? middle : base;
    }
    return sorted[base] <= limit ? base + 1 : base;
  }
}

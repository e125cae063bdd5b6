package io.sketchd.sketches.internal.math;

/**
 * A number of about 104 bits, as the sum of two doubles. Dekker, "A floating-point technique for
 * extending the available precision" (1971). Nothing here may overflow or underflow.
 *
 * @param high the double nearest to the number
 */
record DoubleDouble(double high, double low) {
  private static final double SPLITTER = 0x1p27 + 1;

  static DoubleDouble of(double value) {
    return new DoubleDouble(value, 0);
  }

  /** Returns the exact sum. */
  static DoubleDouble sum(double a, double b) {
    double sum = a + b;
    double fromB = sum - a;
    return new DoubleDouble(sum, (a - (sum - fromB)) + (b - fromB));
  }

  static DoubleDouble quotient(double dividend, DoubleDouble divisor) {
    double first = dividend / divisor.high;
    DoubleDouble undone = divisor.times(of(first));
    return sum(first, (dividend - undone.high - undone.low) / divisor.high);
  }

  DoubleDouble plus(DoubleDouble other) {
    DoubleDouble highs = sum(high, other.high);
    return sum(highs.high, highs.low + (low + other.low));
  }

  DoubleDouble times(DoubleDouble other) {
    double product = high * other.high;
    double lost = roundingError(high, other.high, product);
    return sum(product, lost + (high * other.low + low * other.high));
  }

  /** {@code Math.fma} would give the same, but takes microseconds on a processor without it. */
  private static double roundingError(double a, double b, double product) {
    double a1 = upperHalf(a);
    double b1 = upperHalf(b);
    double a2 = a - a1;
    double b2 = b - b1;
    return a1 * b1 - product + a1 * b2 + a2 * b1 + a2 * b2;
  }

  private static double upperHalf(double value) {
    double scaled = SPLITTER * value;
    return scaled - (scaled - value);
  }
}

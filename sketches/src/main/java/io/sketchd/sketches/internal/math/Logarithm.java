package io.sketchd.sketches.internal.math;

/**
 * A natural logarithm that is the same on every machine, and nearly always the same as C's. {@link
 * Math#log} is not the first, and {@link StrictMath#log} is not the second.
 */
public final class Logarithm {
  /*
   * For x = 2^k * m with m within a factor of sqrt(2) of 1, ln x = k ln 2 + 2 atanh z, where
   * z = (m - 1) / (m + 1), and atanh z = z + z^3/3 + z^5/5 + ... As z^2 < 0.03, each term is five
   * bits below the last, so only the first few need more than a double.
   *
   * Its results are stored, so no step here may change without a new version of Semantics.
   */

  private static final DoubleDouble LN_2 =
      new DoubleDouble(0x1.62e42fefa39efp-1, 0x1.abc9e3b39803fp-56);
  private static final double SQRT_2 = Math.sqrt(2);

  private static final int TERMS = 15;
  private static final DoubleDouble[] PRECISE_COEFFICIENTS = {
    coefficient(0), coefficient(1), coefficient(2), coefficient(3)
  };

  /** Scaling by this power of two makes a subnormal number normal. */
  private static final int SUBNORMAL_BITS = 52;

  private Logarithm() {}

  /**
   * Returns the logarithm, computed to 73 bits and then rounded. So it is the nearest double unless
   * the true value is within a millionth of a last place of half way between two.
   */
  public static double of(double x) {
    if (!(x > 0 && x < Double.POSITIVE_INFINITY)) {
      return StrictMath.log(x);
    }
    int k =
        x < Double.MIN_NORMAL
            ? Math.getExponent(Math.scalb(x, SUBNORMAL_BITS)) - SUBNORMAL_BITS
            : Math.getExponent(x);
    if (Math.scalb(x, -k) > SQRT_2) {
      k++;
    }
    double m = Math.scalb(x, -k);
    DoubleDouble z = DoubleDouble.quotient(m - 1, DoubleDouble.sum(m, 1));
    return LN_2.times(DoubleDouble.of(k)).plus(twiceAtanh(z)).high();
  }

  private static DoubleDouble twiceAtanh(DoubleDouble z) {
    DoubleDouble square = z.times(z);
    double tail = 0;
    for (int term = TERMS - 1; term >= PRECISE_COEFFICIENTS.length; term--) {
      tail = tail * square.high() + 2.0 / (2 * term + 1);
    }
    DoubleDouble series = DoubleDouble.of(tail);
    for (int term = PRECISE_COEFFICIENTS.length - 1; term >= 0; term--) {
      series = series.times(square).plus(PRECISE_COEFFICIENTS[term]);
    }
    return series.times(z);
  }

  private static DoubleDouble coefficient(int term) {
    return DoubleDouble.quotient(2, DoubleDouble.of(2 * term + 1));
  }
}

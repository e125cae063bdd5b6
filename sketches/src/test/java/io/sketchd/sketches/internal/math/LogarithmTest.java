package io.sketchd.sketches.internal.math;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigDecimal;
import java.math.MathContext;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogarithmTest {
  private static final MathContext DIGITS = new MathContext(50);
  private static final BigDecimal LN_2 = bySeries(BigDecimal.valueOf(2));

  /** Sums 2 atanh((x - 1) / (x + 1)) in decimal. For x up to 2, a term gains almost a digit. */
  private static BigDecimal bySeries(BigDecimal x) {
    BigDecimal z = x.subtract(BigDecimal.ONE).divide(x.add(BigDecimal.ONE), DIGITS);
    BigDecimal square = z.multiply(z, DIGITS);
    BigDecimal sum = BigDecimal.ZERO;
    for (int odd = 1; odd < 110; odd += 2, z = z.multiply(square, DIGITS)) {
      sum = sum.add(z.divide(BigDecimal.valueOf(odd), DIGITS), DIGITS);
    }
    return sum.add(sum);
  }

  private static void assertNearest(double x) {
    int twos = 0;
    double rest = x;
    for (; rest < 1; rest *= 2) {
      twos--;
    }
    for (; rest >= 2; rest /= 2) {
      twos++;
    }
    BigDecimal exact = LN_2.multiply(BigDecimal.valueOf(twos)).add(bySeries(new BigDecimal(rest)));
    assertThat(Logarithm.of(x)).as("ln %a", x).isEqualTo(exact.doubleValue());
  }

  /** StrictMath misrounds the first three, and the third lies within 2e-6 of half way. */
  @ParameterizedTest
  @ValueSource(
      doubles = {
        0.0003125,
        0.04688397504635475,
        0.0573545,
        Double.MIN_VALUE,
        3 * Double.MIN_VALUE,
        Double.MIN_NORMAL,
        0x1.fffffffffffffp-1,
        1,
        0x1.0000000000001p0,
        Double.MAX_VALUE
      })
  void isTheNearestDoubleInHardCases(double x) {
    assertNearest(x);
  }

  @Test
  void isTheNearestDoubleForEveryLayerOfTheUsualRates() {
    for (double first : new double[] {0.1, 0.05, 0.03, 0.01, 0.001, 1e-4, 1e-5, 1e-6, 1e-9}) {
      for (int layer = 0; layer < 64; layer++) {
        assertNearest(Math.scalb(first, -layer));
      }
    }
  }

  @Test
  void isTheNearestDoubleForRandomNumbers() {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 3000; i++) {
      assertNearest(random.nextDouble());
      assertNearest(Double.longBitsToDouble(random.nextLong(1, 0x7ffL << 52)));
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {0, -1, Double.NaN, Double.POSITIVE_INFINITY})
  void treatsTheRestAsTheJdkDoes(double x) {
    assertThat(Double.valueOf(Logarithm.of(x))).isEqualTo(Double.valueOf(StrictMath.log(x)));
  }
}

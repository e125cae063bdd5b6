package io.sketchd.sketches.internal.hash;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ModulusTest {
  @Test
  void agreesWithDivision() {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 20_000; i++) {
      long divisor = i < 62 ? 2L << i : 1 + (random.nextLong() >>> random.nextInt(2, 64));
      // The estimate is furthest off at the top of the range.
      long lastMultiple = -1 - Long.remainderUnsigned(-1, divisor);
      long reciprocal = Modulus.reciprocal(divisor);
      for (long value :
          new long[] {
            0,
            -1,
            Long.MIN_VALUE,
            divisor,
            divisor - 1,
            lastMultiple,
            lastMultiple - 1,
            random.nextLong()
          }) {
        assertThat(Modulus.reduce(value, divisor, reciprocal))
            .isEqualTo(Long.remainderUnsigned(value, divisor));
      }
    }
  }
}

package io.sketchd.sketches.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class ModulusTest {
  @Test
  void agreesWithDivision() {
    SplittableRandom random = new SplittableRandom(1);
    for (int i = 0; i < 20_000; i++) {
      long divisor = 1 + (random.nextLong() >>> random.nextInt(2, 64));
      long reciprocal = Modulus.reciprocal(divisor);
      for (long value :
          new long[] {0, -1, Long.MIN_VALUE, divisor, divisor - 1, random.nextLong()}) {
        assertThat(Modulus.reduce(value, divisor, reciprocal))
            .isEqualTo(Long.remainderUnsigned(value, divisor));
      }
    }
  }
}

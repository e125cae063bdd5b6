package io.sketchd.sketches.quantile;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class TDigestHealthTest {
  @Test
  void hasNoErrorWhileItIsExact() {
    TDigest digest = TDigest.withCompression(100);
    assertThat(digest.health().errorNow()).hasValue(0);
    assertThat(digest.health().fill()).hasValue(0);
    for (int n = 0; n < 10_000; n++) {
      digest.add(n % 300);
    }

    assertThat(digest.health().errorNow()).hasValue(0);
    assertThat(digest.health().items()).isEqualTo(10_000);
  }

  @ParameterizedTest
  @ValueSource(ints = {20, 100, 2000})
  void noQuantileIsFurtherOffThanItReports(int compression) {
    double[] values = new SplittableRandom(1).doubles(100_000).map(x -> 1 / (1 - x)).toArray();
    TDigest digest = TDigest.withCompression(compression);
    Arrays.stream(values).forEach(digest::add);
    Arrays.sort(values);
    Health health = digest.health();
    double error = health.errorNow().orElseThrow();

    assertThat(health.status()).isEqualTo(Health.Status.OK);
    assertThat(health.fill().orElseThrow()).isBetween(0.3, 1.0);
    assertThat(error).isBetween(0.3 / compression, 1.0 / compression);
    for (int percent = 1; percent < 100; percent++) {
      int found = Arrays.binarySearch(values, digest.quantile(percent / 100.0));
      assertThat((double) (found < 0 ? ~found : found) / values.length)
          .isCloseTo(percent / 100.0, within(error));
    }
  }

  @Test
  void isFullWhenItCanCountNoFurther() {
    TDigest digest = TDigest.ofCentroids(100, 1, 1, new double[] {1}, new long[] {Long.MAX_VALUE});
    assertThat(digest.health().status()).isEqualTo(Health.Status.FULL);
  }
}

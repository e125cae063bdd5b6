package io.sketchd.server.stats;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class StatisticsTest {
  private static final int LAST = Statistics.DURATION_BUCKETS - 1;

  @Test
  void aBucketIncludesItsBoundAndNothingLonger() {
    assertThat(Statistics.bucketOf(0)).isZero();
    for (int bucket = 0; bucket < LAST; bucket++) {
      long bound = 1000 * Statistics.microsUpTo(bucket);
      assertThat(Statistics.bucketOf(bound)).isEqualTo(bucket);
      assertThat(Statistics.bucketOf(bound + 1)).isEqualTo(bucket + 1);
    }
    assertThat(Statistics.bucketOf(Long.MAX_VALUE)).isEqualTo(LAST);
  }
}

package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health.Status;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import java.util.Arrays;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CountingBloomFilterTest extends CountingFilterContract<CountingBloomFilter> {
  @Override
  CountingBloomFilter create(long capacity, double errorRate, long seed) {
    return CountingBloomFilter.create(capacity, errorRate, seed);
  }

  @Override
  long sizeFor(long capacity, double errorRate, long seed) {
    return CountingBloomFilter.sizeFor(capacity, errorRate, seed);
  }

  @Override
  void merge(CountingBloomFilter target, CountingBloomFilter source) {
    target.merge(source);
  }

  @Override
  Stored.Reader<CountingBloomFilter> reader() {
    return CountingBloomFilter::readFrom;
  }

  @Override
  long maxCount() {
    return CountingBloomFilter.MAX_COUNT;
  }

  @ParameterizedTest
  @CsvSource({"0.1, 19.2", "0.01, 38.4", "0.0001, 76.7"})
  void costsFourTimesABloomFiltersBits(double errorRate, double bits) {
    assertThat(sizeFor(1_000_000, errorRate, 0) * 8 / 1e6).isCloseTo(bits, within(0.2));
  }

  @Test
  void aStuckCounterStaysAndManyDegradeTheFilter() {
    CountingBloomFilter filter = CountingBloomFilter.withCapacity(100, 0.01);
    for (int copy = 0; copy < 20; copy++) {
      Filters.filled(filter, Items.RANDOM, 20);
    }
    for (int n = 0; n < 1000; n++) {
      assertThat(filter.remove(Items.RANDOM.get(n % 20))).isTrue();
    }

    assertThat(filter.estimateCount(Items.RANDOM.get(0))).isEqualTo(15);
    assertThat(filter.itemCount()).isZero();
    assertThat(filter.health().advice().orElseThrow()).contains("stuck");
  }

  @Test
  void deletingStrangersNeverRaisesACounter() {
    for (int n = 0; n < 300; n++) {
      CountingBloomFilter filter = Filters.filled(create(1, 0.01, n), Items.RANDOM, 3);
      for (int stranger = 0; stranger < 30; stranger++) {
        double fill = filter.health().fill().orElseThrow();
        filter.remove(Items.SEQUENTIAL.get(stranger));
        assertThat(filter.health().fill().orElseThrow()).isLessThanOrEqualTo(fill);
      }
    }
  }

  @Test
  void isDegradedWhileItIsOverfull() {
    CountingBloomFilter filter = Filters.filled(create(1000, 0.01, 0), Items.RANDOM, 900);
    filter.merge(Filters.filled(create(1000, 0.01, 0), Items.SEQUENTIAL, 900));
    Filters.assertErrorIsMeasured(filter, filter.health());
    assertThat(filter.health().status()).isEqualTo(Status.DEGRADED);

    for (int n = 0; n < 900; n++) {
      filter.remove(Items.RANDOM.get(n));
    }
    assertThat(filter.health().status()).isEqualTo(Status.OK);
  }

  /** It takes a large filter to show a change in the low bits of a probe. */
  @Test
  void keepsTheCountersThatItemsGoTo() {
    CountingBloomFilter filter = CountingBloomFilter.withCapacity(9000, 0.01);
    for (int i = 0; i < 50_000; i++) {
      filter.add("i" + i);
    }
    assertThat(Arrays.hashCode(Stored.bytes(filter))).isEqualTo(-2078958826);
  }

  @Test
  void keepsItsStoredLayout() {
    CountingBloomFilter filter = CountingBloomFilter.withCapacity(3, 0.01);
    filter.add("a");

    assertThat(HexFormat.of().formatHex(Stored.bytes(filter)))
        .isEqualTo(
            "01030000000000000000"
                + "3f847ae147ae147b"
                + "0000000000000003"
                + "0000000000000001"
                + "010000000000000000100000001010000001100010000000");
  }
}

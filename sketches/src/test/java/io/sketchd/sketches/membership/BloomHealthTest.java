package io.sketchd.sketches.membership;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Health.Status;
import io.sketchd.sketches.Items;
import java.util.Arrays;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class BloomHealthTest {
  @ParameterizedTest
  @CsvSource({"100, 60", "100, 100", "100, 3000", "50000, 40000", "50000, 50000", "20000, 140000"})
  void aFilterThatGrowsByItselfIsOkAndKnowsItsError(int capacity, int count) {
    ScalableBloomFilter filter =
        Filters.filled(ScalableBloomFilter.withCapacity(capacity, 0.01), Items.SEQUENTIAL, count);

    Health health = filter.health();
    Filters.assertErrorIsMeasured(filter, health);
    assertThat(health.status()).isEqualTo(Status.OK);
    assertThat(health.errorTarget()).hasValue(0.01);
    assertThat(health.items()).isEqualTo(filter.itemCount());
  }

  @ParameterizedTest
  @CsvSource({"1, 0.01, 2, 5000", "10, 0.01, 2, 5000", "20, 0.01, 1, 400", "100, 0.001, 1, 2000"})
  void aFilterGrownFromTooSmallALayerIsDegradedAndKnowsItsError(
      int capacity, double errorRate, int expansion, int count) {
    ScalableBloomFilter filter =
        ScalableBloomFilter.create(capacity, errorRate, expansion, true, UNLIMITED);
    Filters.filled(filter, Items.SEQUENTIAL, count);

    Filters.assertErrorIsMeasured(filter, filter.health());
    assertThat(filter.health().status()).isEqualTo(Status.DEGRADED);
    assertThat(filter.health().advice().orElseThrow()).contains("capacity too small");
  }

  @ParameterizedTest
  @CsvSource({"40, 1e-9", "100, 1e-6", "19, 1e-6", "10, 1e-9", "5, 1e-6", "3, 1e-9", "2, 1e-12"})
  void aFilterTooSmallForItsErrorIsDegradedAndKnowsItsError(int capacity, double errorRate) {
    ScalableBloomFilter filter = ScalableBloomFilter.withCapacity(capacity, errorRate);
    assertThat(filter.health().status()).isEqualTo(Status.OK);
    Filters.filled(filter, Items.SEQUENTIAL, capacity);

    Health health = filter.health();
    assertThat(filter.layers()).hasSize(1);
    Filters.assertErrorIsMeasured(filter, health);
    assertThat(health.errorNow()).hasValue(filter.falsePositiveRate());
    assertThat(health.status()).isEqualTo(Status.DEGRADED);
    assertThat(health.advice().orElseThrow()).contains("QF");
  }

  /**
   * Counting 200 false positives measures a rate to 7%, and the report is good to about a fifth. A
   * factor of 1.6 is the fifth and four deviations.
   */
  @ParameterizedTest
  @ValueSource(doubles = {0.01, 1e-4, 1e-9})
  void everyTinyFilterKnowsItsError(double errorRate) {
    for (int capacity = 1; capacity < 20; capacity++) {
      ScalableBloomFilter filter = ScalableBloomFilter.withCapacity(capacity, errorRate);
      Filters.filled(filter, Items.RANDOM, capacity);
      double reported = filter.health().errorNow().orElseThrow();
      int strangers = (int) Math.min(200 / reported, 20_000_000);

      double measured =
          (double) Filters.claimed(filter, Items.SEQUENTIAL, 0, strangers) / strangers;

      assertThat(reported / measured).as("capacity %d", capacity).isBetween(1 / 1.6, 1.6);
    }
  }

  @Test
  void noFilterOfAHundredItemsOrMoreIsDegradedAtAUsualError() {
    for (double errorRate : new double[] {0.5, 0.24, 0.1, 0.01, 0.001}) {
      for (int capacity = 100; capacity < 200; capacity++) {
        BloomFilter fixed = BloomFilter.withCapacity(capacity, errorRate);
        ScalableBloomFilter scaling = ScalableBloomFilter.withCapacity(capacity, errorRate);

        assertThat(Filters.filled(fixed, Items.RANDOM, capacity).health().advice()).isEmpty();
        assertThat(Filters.filled(scaling, Items.RANDOM, capacity).health().advice()).isEmpty();
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"10000, 4500, OK", "10000, 7500, DEGRADED", "1000, 20000, DEGRADED"})
  void aMergeThatOverfillsLayersDegradesIt(int capacity, int each, Status status) {
    ScalableBloomFilter filter =
        Filters.filled(ScalableBloomFilter.withCapacity(capacity, 0.01), Items.RANDOM, each);
    filter.merge(
        Filters.filled(ScalableBloomFilter.withCapacity(capacity, 0.01), Items.SEQUENTIAL, each),
        UNLIMITED);

    Filters.assertErrorIsMeasured(filter, filter.health());
    assertThat(filter.health().status()).isEqualTo(status);
  }

  @Test
  void anOverfullFixedFilterIsDegraded() {
    BloomFilter filter = Filters.filled(BloomFilter.withCapacity(1000, 0.01), Items.RANDOM, 2000);

    Filters.assertErrorIsMeasured(filter, filter.health());
    assertThat(filter.health().status()).isEqualTo(Status.DEGRADED);
    assertThat(filter.health().fill().orElseThrow()).isCloseTo(0.77, within(0.02));
  }

  @Test
  void loadedBitsCountWhateverTheHeaderSays() {
    ScalableBloomFilter filter = ScalableBloomFilter.withCapacity(100, 0.01);
    byte[] ones = filter.dumpChunk(0);
    Arrays.fill(ones, (byte) -1);
    filter.loadChunk(0, ones, 0, ones.length);

    assertThat(filter.health().errorNow()).hasValue(1);
    assertThat(filter.health().status()).isEqualTo(Status.DEGRADED);
  }

  @Test
  void isFullExactlyWhenItRefusesItems() {
    ScalableBloomFilter filter = ScalableBloomFilter.create(10, 1e-6, 2, false, UNLIMITED);
    for (int n = 0; n < 12; n++) {
      Status before = filter.health().status();
      boolean refused = filter.add(Items.RANDOM.get(n)) == AddResult.FULL;
      assertThat(before == Status.FULL).isEqualTo(refused);
    }
    assertThat(filter.health().status()).isEqualTo(Status.FULL);
    assertThat(filter.health().errorTarget()).hasValue(1e-6);
  }
}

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

  @Test
  void noFilterUsedAsReservedIsDegraded() {
    for (double errorRate : new double[] {0.5, 0.24, 0.1, 0.01, 1e-6}) {
      for (int capacity = 1; capacity < 100; capacity++) {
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
      assertThat(before).isEqualTo(refused ? Status.FULL : Status.OK);
    }
    assertThat(filter.health().status()).isEqualTo(Status.FULL);
    assertThat(filter.health().errorTarget()).hasValue(1e-6);
  }
}

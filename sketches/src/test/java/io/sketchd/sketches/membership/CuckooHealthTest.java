package io.sketchd.sketches.membership;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Health.Status;
import io.sketchd.sketches.Items;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CuckooHealthTest {
  @ParameterizedTest
  @CsvSource({
    "1024, 2, 1, 100, OK",
    "1024, 2, 1, 1024, OK",
    "1024, 2, 0, 600, OK",
    "65536, 1, 1, 65536, OK",
    "65536, 4, 2, 65536, OK",
    "1048576, 4, 1, 20000, OK",
    "1024, 128, 1, 1000, OK",
    "1024, 2, 1, 5000, DEGRADED",
    "1024, 2, 1, 28000, DEGRADED",
    "1024, 2, 2, 30000, DEGRADED",
    "64, 4, 1, 5000, DEGRADED"
  })
  void knowsItsErrorAsItFillsAndGrows(
      int capacity, int bucketSize, int expansion, int count, Status status) {
    CuckooFilter filter = CuckooFilter.create(capacity, bucketSize, 20, expansion, UNLIMITED);
    Health health = Filters.filled(filter, Items.SEQUENTIAL, count).health();

    Filters.assertErrorIsMeasured(filter, health);
    assertThat(health.status()).isEqualTo(status);
    assertThat(health.items()).isEqualTo(count);
  }

  @Test
  void countsCopiesOnceAndDeletedItemsNotAtAll() {
    CuckooFilter filter = CuckooFilter.withCapacity(4096);
    for (int copy = 0; copy < 5; copy++) {
      Filters.filled(filter, Items.RANDOM, 2000);
    }
    Filters.assertErrorIsMeasured(filter, filter.health());

    for (int n = 0; n < 5000; n++) {
      filter.remove(Items.RANDOM.get(n % 1000));
    }
    Filters.assertErrorIsMeasured(filter, filter.health());
  }

  @Test
  void manyNearlyEmptyTablesDegradeIt() {
    CuckooFilter filter = CuckooFilter.withCapacity(1024);
    for (int copy = 0; copy < 40; copy++) {
      filter.add("again");
    }

    assertThat(filter.health().status()).isEqualTo(Status.DEGRADED);
    assertThat(filter.health(filter.tableCount()).status()).isEqualTo(Status.FULL);
  }

  @ParameterizedTest
  @CsvSource({
    "64, 2, 20",
    "1024, 2, 20",
    "16384, 2, 20",
    "1024, 1, 20",
    "4096, 4, 500",
    "1024, 2, 1"
  })
  void oneThatCannotGrowIsFullByItsFirstRefusalNineTimesInTen(
      int capacity, int bucketSize, int maxKicks) {
    int full = 0;
    for (int trial = 0; trial < 100; trial++) {
      CuckooFilter filter = CuckooFilter.create(capacity, bucketSize, maxKicks, 0, UNLIMITED);
      long item = (long) trial << 20;
      while (filter.add(Items.RANDOM.get(item)) != AddResult.FULL) {
        item++;
      }
      full += filter.health().status() == Status.FULL ? 1 : 0;
    }
    assertThat(full).isGreaterThanOrEqualTo(90);
  }
}

package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.openjdk.jol.info.GraphLayout;

/** What every counting filter promises. */
abstract class CountingFilterContract<F extends CountingFilter & Diagnosable & Sketch<F>> {
  /** Returns a filter that must keep its error rate up to {@code capacity}, and take that many. */
  abstract F create(long capacity, double errorRate, long seed);

  abstract long sizeFor(long capacity, double errorRate, long seed);

  abstract void merge(F target, F source);

  abstract Stored.Reader<F> reader();

  abstract long maxCount();

  @ParameterizedTest
  @EnumSource
  void keepsItsErrorRateAtCapacity(Items items) {
    // 20,971 is 1% of 2^21, so no rounding of a fingerprint's width helps.
    F filter = Filters.filled(create(20_971, 0.01, 0), items, 20_971);

    Filters.assertHolds(filter, items, 0, 20_971);
    // Theory gives 2,000 of 200,000, with a deviation of 50: a tenth more is four deviations.
    assertThat(Filters.claimed(filter, items, 50_000, 250_000)).isBetween(1800L, 2200L);
  }

  @ParameterizedTest
  @CsvSource({"100, 0.01, 99", "1000, 0.5, 900", "40000, 0.05, 20000", "40000, 0.01, 39999"})
  void isOkWithinItsCapacityAndKnowsItsError(int capacity, double errorRate, int count) {
    F filter = Filters.filled(create(capacity, errorRate, 0), Items.SEQUENTIAL, count);

    Health health = filter.health();
    Filters.assertErrorIsMeasured(filter, health);
    assertThat(health.status()).isEqualTo(Health.Status.OK);
    assertThat(health.errorTarget()).hasValue(errorRate);
    assertThat(health.items()).isEqualTo(count);
  }

  @Test
  void mergingEqualsAddingEverythingToOne() {
    SplittableRandom random = new SplittableRandom(1);
    for (int count = 0; count < 3000; count += 97) {
      F whole = create(3000, 0.01, count);
      List<F> parts = List.of(whole.copy(), whole.copy());
      for (int n = 0; n < count; n++) {
        byte[] item = Items.SEQUENTIAL.get(random.nextInt(1 + random.nextInt(200)));
        whole.add(item);
        parts.get(random.nextInt(2)).add(item);
      }
      merge(parts.get(0), parts.get(1));
      assertThat(Stored.bytes(parts.get(0))).isEqualTo(Stored.bytes(whole));
    }
  }

  @ParameterizedTest
  @CsvSource({"0.9, 3000", "0.3, 20", "0.01, 300", "1e-12, 3000"})
  void noMixOfAddsDeletesGrowthAndMergesLosesACopy(double errorRate, int universe)
      throws IOException {
    SplittableRandom random = new SplittableRandom(universe);
    List<F> filters = new ArrayList<>();
    List<List<Integer>> held = List.of(new ArrayList<>(), new ArrayList<>());
    held.forEach(unused -> filters.add(create(4000, errorRate, 0)));
    for (int step = 0; step < 10_000; step++) {
      int i = random.nextInt(2);
      List<Integer> items = held.get(i);
      int source = random.nextInt(2);
      if (step % 300 == 0 && items.size() + held.get(source).size() <= 4000) {
        merge(filters.get(i), filters.get(source));
        items.addAll(held.get(source));
      } else if (items.isEmpty() || (items.size() < 4000 && random.nextInt(8000) > step)) {
        items.add(random.nextInt(universe));
        filters.get(i).add(Items.RANDOM.get(items.get(items.size() - 1)));
      } else {
        int item = items.remove(random.nextInt(items.size()));
        assertThat(filters.get(i).remove(Items.RANDOM.get(item))).isTrue();
      }
      if (step % 500 == 0) {
        filters.set(i, Stored.reloaded(filters.get(i), reader()));
        assertHoldsEveryCopy(filters.get(i), items, universe);
      }
    }
  }

  private void assertHoldsEveryCopy(F filter, List<Integer> items, int universe) {
    long[] copies = new long[universe];
    items.forEach(item -> copies[item]++);
    assertThat(filter.itemCount()).isEqualTo(items.size());
    assertThat(items.stream().distinct())
        .allMatch(
            item ->
                filter.estimateCount(Items.RANDOM.get(item)) >= Math.min(copies[item], maxCount()));
  }

  @Test
  void deletingEverythingLeavesNoTrace() {
    F filter = create(50, 0.01, 0);
    byte[] empty = Stored.bytes(filter);
    assertThat(Arrays.asList(filter.add("a"), filter.add("a"), filter.add("")))
        .containsExactly(AddResult.ADDED, AddResult.PRESENT, AddResult.ADDED);
    F copy = filter.copy();

    assertThat(List.of("a", "b", "a", "a", "").stream().map(filter::remove))
        .containsExactly(true, false, true, false, true);
    assertThat(Stored.bytes(filter)).isEqualTo(empty);
    assertThat(copy.estimateCount("a")).isEqualTo(2);
  }

  @Test
  void aSeedChangesTheMistakesAndRulesOutAMerge() {
    F plain = Filters.filled(create(100, 0.25, 0), Items.RANDOM, 100);
    F seeded = Filters.filled(create(100, 0.25, 1), Items.RANDOM, 100);

    assertThat(seeded.mightContainEach(Filters.batch(0, 200)))
        .isNotEqualTo(plain.mightContainEach(Filters.batch(0, 200)));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> merge(plain, seeded))
        .withMessageEndingWith("seed");
  }

  @ParameterizedTest
  @CsvSource({"0, 0.1", "1099511627777, 0.1", "1, 0", "1, 1", "1, NaN", "1000, 1e-16"})
  void refusesImpossibleDimensions(long capacity, double errorRate) {
    assertThatIllegalArgumentException().isThrownBy(() -> create(capacity, errorRate, 0));
    assertThatIllegalArgumentException().isThrownBy(() -> sizeFor(capacity, errorRate, 0));
  }

  @ParameterizedTest
  @CsvSource({"10, 0", "10, 5", "20000, 0"})
  void knowsItsSize(int capacity, long seed) {
    F filter = create(capacity, 0.01, seed);
    assertThat(filter.sizeInBytes()).isEqualTo(sizeFor(capacity, 0.01, seed));
    F other = Filters.filled(create(capacity, 0.01, seed), Items.RANDOM, capacity);
    Filters.filled(filter, Items.RANDOM, capacity);

    // What two filters share is counted by neither.
    long alone = GraphLayout.parseInstance(other).totalSize();
    assertThat(filter.sizeInBytes())
        .isEqualTo(GraphLayout.parseInstance(filter, other).totalSize() - alone);
  }

  @Test
  void handlesDamage() {
    F filter = Filters.filled(create(110, 0.1, 0), Items.RANDOM, 80);
    Filters.filled(Filters.filled(filter, Items.RANDOM, 10), Items.RANDOM, 10);
    Stored.assertDamageIsHandled(
        filter,
        reader(),
        loaded -> {
          for (int n = 0; n < 100; n++) {
            loaded.remove(Items.RANDOM.get(n));
            byte[] item = Items.SEQUENTIAL.get(n);
            assertThat(loaded.add(item) == AddResult.FULL || loaded.mightContain(item)).isTrue();
          }
          assertThat(loaded.health().errorNow().orElseThrow()).isBetween(0.0, 1.0);
        });
  }
}

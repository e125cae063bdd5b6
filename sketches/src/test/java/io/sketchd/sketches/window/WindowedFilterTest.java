package io.sketchd.sketches.window;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static io.sketchd.sketches.window.Timeline.START;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.WindowedFilter;
import java.time.Duration;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class WindowedFilterTest {
  private static final Window MINUTE = Window.of(Duration.ofMinutes(1));

  private static AddResult add(WindowedFilter filter, Items items, long n, long now) {
    byte[] item = items.get(n);
    return filter.add(item, 0, item.length, Moment.at(now));
  }

  private static long claimed(WindowedFilter filter, Items items, long from, long to, long now) {
    return LongStream.range(from, to)
        .mapToObj(items::get)
        .filter(item -> filter.mightContain(item, 0, item.length, Span.at(now)))
        .count();
  }

  /** About 1,000 strangers would be claimed at the rate asked for, so 1.1 is three deviations. */
  private static void assertError(WindowedFilter filter, Items items, double error, long now) {
    long strangers = (long) (1000 / error);
    double measured = claimed(filter, items, -strangers, 0, now) / (double) strangers;
    assertThat(measured).isLessThanOrEqualTo(1.1 * error);
    assertThat(filter.health(now).errorNow().orElseThrow())
        .isCloseTo(measured, withinPercentage(20));
  }

  @ParameterizedTest
  @CsvSource({
    "RANDOM, 20000, 0.01, 2, 12",
    "SEQUENTIAL, 20000, 0.01, 0, 12",
    "NEARLY_IDENTICAL, 20000, 0.002, 2, 60",
    "SEQUENTIAL, 20000, 0.1, 2, 12",
    "RANDOM, 20000, 0.05, 0, 12",
    "RANDOM, 20000, 0.01, 2, 2",
    "RANDOM, 1000, 0.01, 0, 12"
  })
  void keepsItsErrorAndItsSizeUnderEndlessEvenTraffic(
      Items items, int capacity, double error, int expansion, int slices) {
    WindowedFilter filter =
        WindowedFilter.create(
            capacity, error, expansion, Window.ofMillis(60_000, slices), UNLIMITED);
    long size = filter.sizeInBytes();
    long count = 6L * capacity - 1;
    long now = START;
    for (long n = 0; n < count; n++) {
      now = START + n * 60_000 / capacity;
      assertThat(add(filter, items, n, now)).isNotEqualTo(AddResult.FULL);
    }

    assertThat(claimed(filter, items, count - capacity, count, now)).isEqualTo(capacity);
    assertThat(claimed(filter, items, 0, 4L * capacity, now))
        .isLessThan((long) (1.2 * error * 4 * capacity) + 10);
    assertError(filter, items, error, now);
    long plain =
        ScalableBloomFilter.create(capacity, error, expansion, true, UNLIMITED).sizeInBytes();
    assertThat(filter.sizeInBytes()).isEqualTo(size).isLessThanOrEqualTo((long) (2.5 * plain));
  }

  @Test
  void takesAtMostTwoAndAHalfTimesAPlainFilterInTheRangeThatTheManualGives() {
    for (int slices = 2; slices <= 60; slices++) {
      Window window = Window.ofMillis(3_600_000, slices);
      for (double error = 0.02; error > 1e-6; error *= 0.93) {
        for (int capacity : new int[] {1000, 1500, 10_000}) {
          long windowed = WindowedFilter.withCapacity(capacity, error, window).sizeInBytes();
          long plain = ScalableBloomFilter.withCapacity(capacity, error).sizeInBytes();
          assertThat((double) windowed / plain)
              .as("%d slices, %d at %f", slices, capacity, error)
              .isLessThanOrEqualTo(2.5);
        }
      }
    }
  }

  @ParameterizedTest
  @EnumSource(Items.class)
  void keepsItsErrorAndItsSizeWhenAllComeInOneSliceAndRecurInEveryOther(Items items) {
    WindowedFilter filter = WindowedFilter.withCapacity(10_000, 0.01, MINUTE);
    long size = filter.sizeInBytes();
    for (int slice = 0; slice < 30; slice++) {
      long now = START + slice * 5000L;
      long fresh =
          LongStream.range(0, 10_000)
              .filter(n -> add(filter, items, n, now) == AddResult.ADDED)
              .count();
      assertThat(fresh).isBetween(slice == 0 ? 9900L : 0, slice == 0 ? 10_000L : 0);
      if (slice % 29 == 0) {
        assertError(filter, items, 0.01, now);
      }
    }
    assertThat(filter.sizeInBytes()).isEqualTo(size);
  }

  @Test
  void growsPastItsCapacityWithinItsErrorAndShrinksAfterwards() {
    WindowedFilter filter = WindowedFilter.withCapacity(1000, 0.01, MINUTE);
    long size = filter.sizeInBytes();
    long reserved = filter.maxGrowth(30_000, Moment.at(START));
    LongStream.range(0, 30_000).forEach(n -> add(filter, Items.RANDOM, n, START));

    assertThat(filter.sizeInBytes()).isEqualTo(size + reserved);
    assertThat(claimed(filter, Items.RANDOM, 0, 30_000, START + 60_000)).isEqualTo(30_000);
    assertError(filter, Items.RANDOM, 0.01, START);
    filter.add("later", Moment.at(START + 65_000));
    assertThat(filter.sizeInBytes()).isEqualTo(size);
  }

  @Test
  void oneThatDoesNotGrowRefusesNewItemsUnchangedUntilOthersLeave() {
    WindowedFilter filter = WindowedFilter.create(100, 1e-6, 0, MINUTE, UNLIMITED);
    LongStream.range(0, 100).forEach(n -> add(filter, Items.RANDOM, n, START));
    byte[] stored = Stored.bytes(filter);

    assertThat(filter.add("more", Moment.at(START + 30_000))).isEqualTo(AddResult.FULL);
    assertThat(Stored.bytes(filter)).isEqualTo(stored);
    assertThat(filter.health(START).status()).isEqualTo(Health.Status.FULL);
    assertThat(add(filter, Items.RANDOM, 7, START + 30_000)).isEqualTo(AddResult.PRESENT);
    assertThat(filter.health(START + 65_000).status()).isEqualTo(Health.Status.OK);
    assertThat(filter.add("more", Moment.at(START + 65_000))).isEqualTo(AddResult.ADDED);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 5, 9, 20, 50})
  void aTinyFilterNeverRefusesOrLosesAnItemWithinItsCapacity(int capacity) {
    WindowedFilter filter = WindowedFilter.create(capacity, 0.01, 0, MINUTE, UNLIMITED);
    for (long round = 0; round < 2000; round++) {
      long now = START + round * 65_000;
      for (long n = round * capacity; n < (round + 1) * capacity; n++) {
        assertThat(add(filter, Items.RANDOM, n, now)).isNotEqualTo(AddResult.FULL);
      }
      assertThat(claimed(filter, Items.RANDOM, round * capacity, (round + 1) * capacity, now))
          .isEqualTo(capacity);
    }
  }

  @Test
  void anOldItemDoesNotReturnWhenItsTagComesRoundAgain() {
    for (int gap = 13; gap < 70; gap++) {
      WindowedFilter filter = WindowedFilter.withCapacity(1000, 1e-9, MINUTE);
      LongStream.range(0, 500).forEach(n -> add(filter, Items.RANDOM, n, START));
      long now = START + gap * 5000L;
      assertThat(claimed(filter, Items.RANDOM, 0, 500, now)).isZero();
      filter.add("new", Moment.at(now));
      assertThat(claimed(filter, Items.RANDOM, 0, 500, now)).isZero();
    }
  }
}

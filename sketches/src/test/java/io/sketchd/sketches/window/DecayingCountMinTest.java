package io.sketchd.sketches.window;

import static io.sketchd.sketches.frequency.CountMinSketch.Update.PLAIN;
import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static io.sketchd.sketches.window.Timeline.START;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.DecayingCountMin;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class DecayingCountMinTest {
  private static final long YEAR = 365L * 24 * 3600 * 1000;

  @ParameterizedTest
  @EnumSource(CountMinSketch.Update.class)
  void followsTheExactDecayThroughSweepsLateEventsAndAClockThatStepsBack(
      CountMinSketch.Update update) throws IOException {
    DecayingCountMin sketch = DecayingCountMin.withDimensions(500, 4, update, 1000);
    SplittableRandom random = new SplittableRandom(1);
    double[] exact = new double[10];
    long clock = START;
    sketch.add("item0", 0, Moment.at(clock));
    // About 5,000 half-lives pass.
    for (int step = 0; step < 20_000; step++) {
      long now = clock + random.nextLong(-300, 700);
      for (int item = 0; item < exact.length; item++) {
        exact[item] *= Math.pow(0.5, Math.max(0, now - clock) / 1000.0);
      }
      clock = Math.max(clock, now);
      int item = random.nextInt(exact.length);
      assertThat((double) sketch.estimateCount("item" + item, Span.at(now)))
          .isCloseTo(exact[item], within(0.501));

      long age = random.nextLong(3000);
      exact[item] += 1e6 * Math.pow(0.5, age / 1000.0);
      assertThat(
              (double) sketch.add("item" + item, 1_000_000, Moment.at(now).forEventAt(clock - age)))
          .isCloseTo(exact[item], within(0.501));
    }
    assertThat((double) sketch.totalCount(Span.at(0)))
        .isCloseTo(Arrays.stream(exact).sum(), within(0.501));
    Sizes.assertTrue(
        Stored.reloaded(sketch, DecayingCountMin::readFrom), DecayingCountMin::readFrom);
  }

  @Test
  void neitherOverflowsNorRemembersAfterYears() {
    DecayingCountMin sketch = DecayingCountMin.withDimensions(100, 2, PLAIN, 1000);
    sketch.add("a", Long.MAX_VALUE, Moment.at(START));
    assertThat(sketch.add("a", Long.MAX_VALUE, Moment.at(START + 899_000)))
        .isEqualTo(Long.MAX_VALUE);
    assertThat(sketch.add("a", Long.MAX_VALUE, Moment.at(START + 899_000)))
        .isEqualTo(Long.MAX_VALUE);
    assertThat(sketch.health(0).status()).isEqualTo(Health.Status.DEGRADED);

    assertThat(sketch.estimateCount("a", Span.at(START + 30 * YEAR))).isZero();
    assertThat(sketch.add("a", 8, Moment.at(START + 30 * YEAR))).isEqualTo(8);
    assertThat(sketch.add("a", 8, Moment.at(START + 30 * YEAR).forEventAt(0))).isEqualTo(8);
    assertThat(sketch.estimateCount("a", Span.at(START + 30 * YEAR + 2000))).isEqualTo(2);
  }

  @Test
  void sumsSourcesOfDifferentAgesButSubtractsNone() {
    DecayingCountMin old = DecayingCountMin.withDimensions(100, 2, PLAIN, 1000);
    DecayingCountMin young = old.copy();
    old.add("a", 800, Moment.at(START));
    young.add("a", 10, Moment.at(START + 2000));

    DecayingCountMin sum =
        old.withWeightedSum(List.of(old, young), new long[] {1, 2}, START + 3000, UNLIMITED);
    assertThat(sum.estimateCount("a", Span.at(START + 3000))).isEqualTo(110);
    assertThatThrownBy(
            () -> old.withWeightedSum(List.of(old, young), new long[] {1, -1}, START, UNLIMITED))
        .hasMessageContaining("negative");
  }
}

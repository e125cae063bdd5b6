package io.sketchd.sketches.window;

import static io.sketchd.sketches.frequency.CountMinSketch.Update.CONSERVATIVE;
import static io.sketchd.sketches.frequency.CountMinSketch.Update.PLAIN;
import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static io.sketchd.sketches.window.Timeline.START;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.frequency.CountMinSketch;
import io.sketchd.sketches.frequency.HeavyHitter;
import io.sketchd.sketches.frequency.Verdict;
import io.sketchd.sketches.frequency.WindowedCountMin;
import io.sketchd.sketches.frequency.WindowedTopK;
import io.sketchd.sketches.quantile.TDigest;
import io.sketchd.sketches.quantile.WindowedDigest;
import io.sketchd.sketches.sampling.WindowedReservoir;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The windowed sketches with more data than they can hold exactly. */
class WindowedAccuracyTest {
  private static final Window MINUTE = Window.of(Duration.ofMinutes(1));

  /**
   * Spreads events over two windows, so that those from {@code count / 2} on are the last 13
   * slices.
   */
  private static long timeOf(int event, int count) {
    return START + 130_000L * event / count;
  }

  @ParameterizedTest
  @CsvSource({"true, 0", "false, 0", "true, 8", "false, 8"})
  void topKFindsTheItemThatIsNeverBetterThanARunnerUp(boolean byEventTime, int width) {
    WindowedTopK top =
        width == 0
            ? WindowedTopK.withSize(10, MINUTE)
            : WindowedTopK.withDimensions(10, width, 7, 0.9, MINUTE);
    long end = START + 59_999;
    for (int slice = 0; slice < 12; slice++) {
      long time = START + slice * 5000L;
      Moment moment = byEventTime ? Moment.at(end).forEventAt(time) : Moment.at(time);
      for (int burst = 0; burst < 30; burst++) {
        top.add("burst:" + slice + ":" + burst, 1000, moment);
      }
      top.add("steady", 100, moment);
    }

    assertThat(top.list(Span.at(end)).get(0)).hasToString("steady=1200");
    assertThat(top.list(Span.at(end).last(50_000)).get(0)).hasToString("steady=1100");
    assertThat(top.isListed("steady", Span.at(end))).isTrue();
    assertThat(top.isListed("steady", Span.at(end).sliceAt(end))).isFalse();
    assertThat(top.estimateCount("steady", Span.at(end).sliceAt(end))).isEqualTo(100);
  }

  @ParameterizedTest
  @ValueSource(doubles = {0.8, 1.2})
  void topKFindsTheLeadersOfZipfTraffic(double exponent) {
    WindowedTopK top = WindowedTopK.withSize(100, MINUTE);
    Zipf zipf = new Zipf(200_000, exponent, 1);
    Map<String, Long> counts = new HashMap<>();
    for (int event = 0; event < 800_000; event++) {
      // The leaders of the first window must not linger in the second.
      String item = (event < 400_000 ? "old:" : "new:") + zipf.next();
      top.add(item, 1, Moment.at(timeOf(event, 800_000)));
      counts.merge(item, event < 400_000 ? 0L : 1L, Long::sum);
    }
    long hundredth =
        counts.values().stream()
            .sorted(Comparator.reverseOrder())
            .skip(99)
            .findFirst()
            .orElseThrow();

    List<HeavyHitter> listed = top.list(Span.at(0));
    assertThat(listed.stream().filter(hitter -> counts.get(hitter.itemAsString()) >= hundredth))
        .hasSizeGreaterThanOrEqualTo(97);
    assertThat(
            listed.stream()
                .mapToDouble(hitter -> (double) hitter.count() / counts.get(hitter.itemAsString()))
                .average()
                .orElseThrow())
        .isBetween(0.98, 1.0);
    assertThat(top.health(0).status()).isEqualTo(Health.Status.OK);
  }

  @Test
  void aDigestFollowsADriftingDistribution() {
    WindowedDigest digest = WindowedDigest.withCompression(100, MINUTE);
    SplittableRandom random = new SplittableRandom(1);
    double[] values = new double[400_000];
    for (int event = 0; event < values.length; event++) {
      values[event] = Math.exp(random.nextGaussian() + event * 1e-5);
      digest.add(values[event], Moment.at(timeOf(event, values.length)));
    }
    Arrays.sort(values, 200_000, 400_000);

    TDigest window = digest.over(Span.at(0));
    for (double fraction : new double[] {0.25, 0.5, 0.75, 0.9}) {
      int rank = Math.abs(Arrays.binarySearch(values, 200_000, 400_000, window.quantile(fraction)));
      assertThat(rank / 200_000.0 - 1).isCloseTo(fraction, within(0.003));
    }
    assertThat(window.quantile(0.99)).isCloseTo(values[398_000], withinPercentage(1));
  }

  @Test
  void aDistinctCounterIsThePlainOneOfTheWindowsItemsEvenWhenMerged() {
    WindowedDistinctCounter even =
        WindowedDistinctCounter.like(DistinctCounter.withPrecision(12), MINUTE);
    WindowedDistinctCounter odd =
        WindowedDistinctCounter.like(DistinctCounter.withPrecision(10), MINUTE);
    DistinctCounter plain = DistinctCounter.withPrecision(10);
    for (int event = 0; event < 100_000; event++) {
      (event % 2 == 0 ? even : odd).add("item" + event, Moment.at(timeOf(event, 100_000)));
      if (event >= 50_000) {
        plain.add("item" + event);
      }
    }

    WindowedDistinctCounter both = WindowedDistinctCounter.merged(List.of(even, odd), 0, UNLIMITED);
    assertThat(Stored.bytes(both.over(Span.at(0)))).isEqualTo(Stored.bytes(plain));
  }

  @Test
  void aSampleIsFairHoweverUnevenTheSlicesAndTheMergedSources() {
    int[] drawn = new int[50];
    for (int seed = 0; seed < 4000; seed++) {
      List<WindowedReservoir> sources =
          List.of(
              WindowedReservoir.withSize(5, seed, MINUTE),
              WindowedReservoir.withSize(5, ~seed, MINUTE));
      sources.get(0).add("-1", Moment.at(START - 70_000));
      for (int item = 0; item < drawn.length; item++) {
        sources.get(item % 5 / 4).add(Integer.toString(item), Moment.at(START + 20L * item * item));
      }
      WindowedReservoir.merged(sources, 0, UNLIMITED)
          .over(Span.at(0))
          .sample()
          .forEach(item -> drawn[Integer.parseInt(new String(item, UTF_8))]++);
    }

    // With 49 degrees of freedom, one fair run in a thousand is above 85.
    assertThat(Arrays.stream(drawn).mapToDouble(count -> Math.pow(count - 400, 2) / 400).sum())
        .isLessThan(85);
  }

  @Test
  void aCrowdedCountMinIsThePlainOneOfTheWindowsCountsEvenWhenMerged() {
    WindowedCountMin first = WindowedCountMin.withDimensions(100, 4, PLAIN, MINUTE);
    WindowedCountMin second = first.copy();
    CountMinSketch plain = CountMinSketch.withDimensions(100, 4);
    for (int event = 0; event < 26_000; event++) {
      boolean toFirst = event % 3 == 0;
      (toFirst ? first : second).add("item" + event % 999, 1, Moment.at(timeOf(event, 26_000)));
      plain.add("item" + event % 999, event < 13_000 ? 0 : toFirst ? 1 : 3);
    }

    WindowedCountMin sum =
        first.withWeightedSum(List.of(first, second), new long[] {1, 3}, 0, UNLIMITED);
    for (int item = 0; item < 999; item++) {
      assertThat(sum.estimateCount("item" + item, Span.at(0)))
          .isEqualTo(plain.estimateCount("item" + item));
    }
    assertThat(sum.health(0).status())
        .isEqualTo(plain.health().status())
        .isEqualTo(Health.Status.DEGRADED);
    assertThat(sum.health(START + 140_000).status()).isEqualTo(Health.Status.DEGRADED);
    assertThat(sum.health(START + 200_000).status()).isEqualTo(Health.Status.OK);
  }

  @ParameterizedTest
  @MethodSource("io.sketchd.sketches.window.Timeline#windows")
  void aThrottleNeverAllowsTooMuchAndItsWaitIsTheShortestThatWorks(Window window) {
    WindowedCountMin limiter =
        WindowedCountMin.withDimensions(
            8, 2, window.slices() % 2 == 0 ? PLAIN : CONSERVATIVE, window);
    SplittableRandom random = new SplittableRandom(1);
    List<Timeline.Event> allowed = new ArrayList<>();
    long now = START;
    for (int request = 0; request < 2000; request++) {
      now += random.nextLong(2 + window.millis() / 100);
      byte[] client = {(byte) ('a' + random.nextInt(6))};
      long cost = 1L + random.nextInt(3);
      Verdict verdict = limiter.throttle(client, 0, 1, 20, cost, now);
      if (verdict.allowed()) {
        long from = now - window.millis();
        allowed.removeIf(event -> event.time() < from);
        allowed.add(new Timeline.Event(now, new String(client, UTF_8), cost));
        assertThat(Timeline.countOf(new String(client, UTF_8), allowed))
            .isLessThanOrEqualTo(20 - verdict.remaining());
      } else {
        long then = now + verdict.retryAfterMillis();
        assertThat(limiter.throttle(client, 0, 1, 20, cost, then - 1).allowed()).isFalse();
        assertThat(limiter.copy().throttle(client, 0, 1, 20, cost, then).allowed()).isTrue();
      }
    }
    assertThat(allowed).isNotEmpty();
  }

  @Test
  void aCrowdedConservativeThrottleWaitsForASliceThatIsInUse() {
    for (int seed = 0; seed < 500; seed++) {
      WindowedCountMin limiter = WindowedCountMin.withDimensions(3, 2, CONSERVATIVE, MINUTE);
      SplittableRandom random = new SplittableRandom(seed);
      for (long now = START; now < START + 40_000; now += 2000) {
        String client = Character.toString(random.nextInt(9));
        long cost = 1L + random.nextInt(5);
        long wait = limiter.throttle(client, 15, cost, now).retryAfterMillis();
        if (wait > 0) {
          assertThat(limiter.copy().throttle(client, 15, cost, now + wait).allowed())
              .as("seed %d", seed)
              .isTrue();
        }
      }
    }
  }
}

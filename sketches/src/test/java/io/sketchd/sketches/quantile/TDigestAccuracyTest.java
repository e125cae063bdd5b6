package io.sketchd.sketches.quantile;

import static io.sketchd.sketches.quantile.TDigestTest.digestOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import java.util.Arrays;
import java.util.SplittableRandom;
import java.util.stream.DoubleStream;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * A centroid holds at most 1.25% of the values, so reading it as flat would be up to 0.6% off in
 * rank. Interpolating leaves the noise within it, sqrt(12,500) / 2 ranks or 0.006%, and the overlap
 * of neighbours. The bounds are the project's targets, at least 1.5 times the worst seen over 40
 * seeds.
 */
class TDigestAccuracyTest {
  private static final int COUNT = 1_000_000;
  private static final double RANK_ERROR = 0.003;

  enum Shape {
    LOG_NORMAL,
    PARETO,
    WHOLE_MILLISECONDS,
    ZIPF;

    double draw(SplittableRandom random) {
      return switch (this) {
        case LOG_NORMAL -> Math.exp(random.nextGaussian());
        case PARETO -> Math.pow(1 - random.nextDouble(), -1 / 1.5);
        case WHOLE_MILLISECONDS -> Math.rint(50 * Math.exp(random.nextGaussian()));
        case ZIPF -> Math.floor(Math.exp(14 * random.nextDouble()));
      };
    }
  }

  @ParameterizedTest
  @EnumSource
  void isAccurateInAnyOrderAndAfterMerges(Shape shape) {
    SplittableRandom random = new SplittableRandom(1);
    double[] values = DoubleStream.generate(() -> shape.draw(random)).limit(COUNT).toArray();
    double[] sorted = DoubleStream.of(values).sorted().toArray();
    double[] reversed = IntStream.range(0, COUNT).mapToDouble(i -> sorted[COUNT - 1 - i]).toArray();

    assertAccurate(digestOf(100, values), sorted);
    assertAccurate(digestOf(100, sorted), sorted);
    assertAccurate(digestOf(100, reversed), sorted);
    assertAccurate(mergedFromParts(values, 10), sorted);
    assertAccurate(mergedFromParts(values, 1000), sorted);
  }

  @Test
  void keepsTwoClustersApart() {
    SplittableRandom random = new SplittableRandom(1);
    double[] values =
        DoubleStream.generate(() -> random.nextDouble() + 1000 * random.nextInt(2))
            .limit(COUNT)
            .toArray();
    TDigest digest = mergedFromParts(values, 1000);

    // Only the nearer half of the centroid on each side reaches into the gap.
    assertThat(digest.quantile(0.492)).isLessThan(1);
    assertThat(digest.quantile(0.508)).isGreaterThan(1000);
  }

  private static TDigest mergedFromParts(double[] values, int parts) {
    TDigest merged = digestOf(100);
    for (int from = 0; from < COUNT; from += COUNT / parts) {
      merged.merge(digestOf(100, Arrays.copyOfRange(values, from, from + COUNT / parts)));
    }
    return merged;
  }

  private static void assertAccurate(TDigest digest, double[] sorted) {
    assertThat(digest.count()).isEqualTo(COUNT);
    for (double q : new double[] {0.25, 0.5, 0.75, 0.9}) {
      assertThat(digest.quantile(q))
          .isBetween(quantile(sorted, q - RANK_ERROR), quantile(sorted, q + RANK_ERROR));
      double value = quantile(sorted, q);
      double halves =
          Doubles.countAtMost(sorted, COUNT, Math.nextDown(value))
              + Doubles.countAtMost(sorted, COUNT, value);
      assertThat(digest.cdf(value)).isCloseTo(halves / 2 / COUNT, within(RANK_ERROR));
    }
    assertThat(digest.quantile(0.99)).isCloseTo(quantile(sorted, 0.99), withinPercentage(1));
    assertThat(digest.quantile(0.999)).isCloseTo(quantile(sorted, 0.999), withinPercentage(1.5));
    assertThat(digest.trimmedMean(0, 1)).isCloseTo(mean(sorted, 0, COUNT), withinPercentage(1e-7));
    assertThat(digest.trimmedMean(0.1, 0.9))
        .isCloseTo(mean(sorted, COUNT / 10, COUNT / 10 * 9), withinPercentage(0.5));
  }

  private static double quantile(double[] sorted, double q) {
    return sorted[(int) (q * COUNT)];
  }

  private static double mean(double[] sorted, int from, int to) {
    return Arrays.stream(sorted, from, to).average().orElseThrow();
  }
}

package io.sketchd.sketches.sampling;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.function.LongFunction;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Seeds are consecutive numbers throughout, which a weak generator would not survive. */
class ReservoirFairnessTest {
  private static final int RUNS = 10_000;

  private static Reservoir offer(Reservoir reservoir, double[] weights, int from, int to) {
    for (int item = from; item < to; item++) {
      reservoir.add(new byte[] {(byte) item}, weights[item]);
    }
    return reservoir;
  }

  /** Splits the stream unevenly in three, and adds the last part after the merge. */
  private static Reservoir merged(int size, long run, double[] weights) {
    int first = weights.length / 5;
    int second = weights.length * 4 / 5;
    Reservoir reservoir = offer(Reservoir.withSize(size, 2 * run), weights, 0, first);
    reservoir.merge(offer(Reservoir.withSize(size, 2 * run + 1), weights, first, second));
    return offer(reservoir, weights, second, weights.length);
  }

  private static Reservoir sliced(int size, long run, double[] weights) {
    Reservoir whole = Reservoir.withSize(size, run);
    for (int item = 0; item < weights.length; item++) {
      whole.merge(offer(whole.emptyCopy(item), weights, item, item + 1));
    }
    return whole;
  }

  private static List<LongFunction<Reservoir>> everyWay(int size, double[] weights) {
    return List.of(
        run -> offer(Reservoir.withSize(size, run), weights, 0, weights.length),
        run -> merged(size, run, weights),
        run -> sliced(size, run, weights));
  }

  /** Allows four standard deviations, by Wilson and Hilferty's cube root: 1 in 30,000. */
  private static void assertChiSquared(double statistic, int degrees) {
    double variance = 2.0 / (9 * degrees);
    assertThat(statistic).isLessThan(degrees * Math.pow(1 - variance + 4 * Math.sqrt(variance), 3));
  }

  @Test
  void everyPositionIsKeptEquallyOften() {
    int size = 5;
    double[] weights = new double[40];
    Arrays.fill(weights, 1);
    double share = (double) size / weights.length;
    for (LongFunction<Reservoir> way : everyWay(size, weights)) {
      long[] kept = new long[weights.length];
      for (int run = 0; run < RUNS; run++) {
        way.apply(run).sample().forEach(item -> kept[item[0]]++);
      }
      double squares = Arrays.stream(kept).mapToDouble(n -> Math.pow(n - RUNS * share, 2)).sum();
      // Drawing without replacement narrows the variance by (N - k) / (N - 1).
      double variance = RUNS * share * (weights.length - size) / (weights.length - 1);
      assertChiSquared(squares / variance, weights.length - 1);
    }
  }

  @ParameterizedTest
  @ValueSource(doubles = {1, Double.MIN_VALUE, 1e-300, Double.MAX_VALUE / 8})
  void eachOrderedPairIsAsLikelyAsTwoDrawsWithoutReplacement(double scale) {
    double[] shares = {3, 1, 8, 2, 1, 5};
    double total = Arrays.stream(shares).sum();
    int items = shares.length;
    for (LongFunction<Reservoir> way :
        everyWay(2, Arrays.stream(shares).map(share -> share * scale).toArray())) {
      long[][] seen = new long[items][items];
      for (int run = 0; run < RUNS; run++) {
        List<byte[]> sample = way.apply(run).sample();
        seen[sample.get(0)[0]][sample.get(1)[0]]++;
      }
      double statistic = 0;
      for (int a = 0; a < items; a++) {
        for (int b = 0; b < items; b++) {
          double expected = RUNS * shares[a] / total * shares[b] / (total - shares[a]);
          statistic += a == b ? 0 : Math.pow(seen[a][b] - expected, 2) / expected;
        }
      }
      assertChiSquared(statistic, items * (items - 1) - 1);
    }
  }
}

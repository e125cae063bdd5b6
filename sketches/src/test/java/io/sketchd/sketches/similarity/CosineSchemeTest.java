package io.sketchd.sketches.similarity;

import static io.sketchd.sketches.similarity.LshInput.vector;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.similarity.CosineScheme.Method;
import java.util.Arrays;
import java.util.Comparator;
import java.util.SplittableRandom;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

class CosineSchemeTest {
  private static final int QUERIES = 200;

  private final SplittableRandom random = new SplittableRandom(1);

  /** The share of planted neighbors that were found, and of the index that was compared. */
  private record Outcome(double recall, double compared) {}

  private Outcome search(LshIndex index, int size, IntFunction<double[]> vectors) {
    double[][] targets = new double[QUERIES][];
    for (int n = 0; n < size; n++) {
      double[] values = vectors.apply(n);
      index.add("" + n, vector(values));
      if (n < QUERIES) {
        targets[n] = values;
      }
    }
    double found = 0;
    double compared = 0;
    for (int n = 0; n < QUERIES; n++) {
      LshInput query = vector(Vectors.near(targets[n], 0.9, random));
      compared += index.candidates(index.scheme().sign(query), nanos -> {}).count();
      for (Neighbor neighbor : index.query(query, QUERIES)) {
        if (neighbor.idAsString().equals("" + n)) {
          assertThat(neighbor.similarity()).isCloseTo(0.9, within(1e-6));
          found++;
        }
      }
    }
    return new Outcome(found / QUERIES, compared / QUERIES / size);
  }

  private double recall(CosineScheme scheme) {
    return search(LshIndex.of(scheme), QUERIES, n -> Vectors.random(scheme.dimensions(), random))
        .recall();
  }

  @ParameterizedTest
  @EnumSource
  void findsNeighborsAmongAHundredThousandByComparingFew(Method method) {
    LshIndex index = LshIndex.of(CosineScheme.withDimensions(128, method));
    Outcome outcome = search(index, 100_000, n -> Vectors.random(128, random));
    assertThat(outcome.recall()).isGreaterThanOrEqualTo(0.95);
    assertThat(outcome.compared()).isLessThan(0.01);
    assertThat(index.health().status()).isEqualTo(Health.Status.OK);
  }

  @ParameterizedTest
  @CsvSource({
    "HYPERPLANE, 2",
    "HYPERPLANE, 300",
    "CROSS_POLYTOPE, 2",
    "CROSS_POLYTOPE, 129",
    "CROSS_POLYTOPE, 3000"
  })
  void findsNeighborsInAnyNumberOfDimensions(Method method, int dimensions) {
    assertThat(recall(CosineScheme.withDimensions(dimensions, method))).isGreaterThan(0.95);
  }

  /** Too few rounds of a rotation, or planes that are not Gaussian, fail on sparse vectors. */
  @ParameterizedTest
  @EnumSource
  void spreadsVectorsThatLieAlongTheAxes(Method method) {
    Outcome outcome =
        search(
            LshIndex.of(CosineScheme.withDimensions(256, method)),
            256,
            n -> IntStream.range(0, 256).mapToDouble(i -> i == n ? 1 : 0).toArray());
    assertThat(outcome.recall()).isGreaterThan(0.95);
    assertThat(outcome.compared()).isLessThan(1 / 256.0 + 0.01);
  }

  /**
   * Theory gives 1 - (1 - (1 - acos(0.9) / pi)^16)^4 = 0.295, and the margin is four deviations.
   */
  @Test
  void oneProbeOfHyperplanesFindsWhatTheoryGives() {
    assertThat(recall(CosineScheme.of(64, Method.HYPERPLANE, 4, 1, 0)))
        .isCloseTo(0.295, within(0.13));
  }

  @ParameterizedTest
  @EnumSource
  void moreProbesFindMore(Method method) {
    assertThat(recall(CosineScheme.of(64, method, 2, 1, 0))).isLessThan(0.5);
    assertThat(recall(CosineScheme.of(64, method, 2, 256, 0))).isGreaterThan(0.95);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 128})
  void probesTheCheapestOfAllKeys(int width) {
    Polytopes polytopes = new Polytopes(width);
    float[] image = new float[polytopes.coordinatesFor(1)];
    for (int i = 0; i < image.length; i++) {
      image[i] = (float) random.nextGaussian();
    }
    double[] costs = new double[1 << 16];
    for (int start = 0, place = 1; start < image.length; start += width, place *= 2 * width) {
      double lead =
          IntStream.range(start, start + width)
              .mapToDouble(i -> Math.abs(image[i]))
              .max()
              .orElse(0);
      for (int key = 0; key < costs.length; key++) {
        int vertex = key / place % (2 * width);
        costs[key] += Math.pow(lead - image[start + vertex / 2] * (vertex % 2 == 0 ? 1 : -1), 2);
      }
    }
    assertThat(Arrays.stream(polytopes.likeliestKeys(image, 0, 50)).boxed().toList())
        .startsWith(polytopes.key(image, 0))
        .isEqualTo(
            IntStream.range(0, costs.length)
                .boxed()
                .sorted(Comparator.comparingDouble(key -> costs[key]))
                .limit(50)
                .toList());
  }

  @ParameterizedTest
  @ValueSource(ints = {128, 256})
  void theFastTransformIsTheHadamardMatrix(int length) {
    float[] values = new float[2 * length];
    float[] expected = new float[2 * length];
    for (int i = 0; i < values.length; i++) {
      values[i] = random.nextInt(-9, 10);
      for (int row = 0; row < length; row++) {
        expected[(i & -length) + row] +=
            Integer.bitCount(row & i) % 2 == 0 ? values[i] : -values[i];
      }
    }
    Rotations.hadamard(values, length);
    assertThat(values).containsExactly(expected, within(0f));
  }

  @ParameterizedTest
  @EnumSource
  void takesVectorsOfAnyMagnitude(Method method) {
    LshIndex index = LshIndex.of(CosineScheme.withDimensions(2, method));
    index.add("axis", vector(Double.MAX_VALUE, Double.MIN_VALUE));
    index.add("opposite", vector(new float[] {-3, -4}));
    for (double scale : new double[] {1, 4e307, 1e39, 1e-46, 1e-300, Double.MIN_VALUE}) {
      index.add("scaled", vector(3 * scale, 4 * scale));
      assertThat(index.similarity("scaled", "scaled")).isEqualTo(1);
      assertThat(index.similarity("scaled", "axis")).isCloseTo(0.6, within(1e-7));
      assertThat(index.similarity("scaled", "opposite")).isBetween(-1.0, -0.9999999);
      assertThat(index.query(vector(3, 4), 1).get(0).idAsString()).isEqualTo("scaled");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "NaN 1, NaN",
    "1 -Infinity, infinite",
    "0 -0.0, zero",
    "1, 2 dimensions",
    "1 2 3, not 3"
  })
  void refusesABadVectorAndKeepsTheOldOne(String values, String cause) {
    LshIndex index = LshIndex.of(CosineScheme.withDimensions(2, Method.HYPERPLANE));
    index.add("id", vector(1, 2));
    LshInput bad =
        vector(Arrays.stream(values.split(" ", -1)).mapToDouble(Double::parseDouble).toArray());
    assertThatIllegalArgumentException()
        .isThrownBy(() -> index.add("id", bad))
        .withMessageContaining(cause);
    assertThat(index.query(vector(1, 2), 5)).hasToString("[id=1.0]");
  }
}

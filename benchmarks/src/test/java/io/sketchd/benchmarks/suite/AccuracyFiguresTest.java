package io.sketchd.benchmarks.suite;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class AccuracyFiguresTest {
  private static final Map<String, Long> TRUTH = Map.of("a", 100L, "b", 50L, "c", 50L, "d", 10L);

  @Test
  void errorsOfAQuantile() {
    double[] sorted = IntStream.range(0, 100).asDoubleStream().toArray();
    assertThat(QuantileExperiment.rankError(sorted, 0.5, 50)).isZero();
    assertThat(QuantileExperiment.rankError(sorted, 0.5, 39.5)).isCloseTo(0.1, within(1e-12));
    assertThat(QuantileExperiment.valueError(sorted, 0.5, 40)).isCloseTo(0.2, within(1e-12));
  }

  @Test
  void eitherOfTwoTiedItemsIsInTheTop() {
    assertThat(TopKExperiment.shareFound(Map.of("a", 1L, "b", 1L), TRUTH, 2)).isEqualTo(1);
    assertThat(TopKExperiment.shareFound(Map.of("a", 1L, "c", 1L), TRUTH, 2)).isEqualTo(1);
    assertThat(TopKExperiment.shareFound(Map.of("a", 1L, "d", 1L), TRUTH, 2)).isEqualTo(0.5);
    assertThat(TopKExperiment.shareFound(Map.of("a", 1L), TRUTH, 2)).isEqualTo(0.5);
  }

  @Test
  void errorsOfCountsDoNotCancel() {
    assertThat(TopKExperiment.meanError(Map.of("a", 75L, "d", 15L), TRUTH)).isEqualTo(0.375);
    assertThat(TopKExperiment.meanError(Map.of(), TRUTH)).isNaN();
  }

  @Test
  void talliesDistinctCounts() {
    DistinctCountExperiment.Tally tally = new DistinctCountExperiment.Tally();
    tally.add(101, 100, 101);
    tally.add(93, 100, 94);
    assertThat(tally.standardError()).isCloseTo(0.05, within(1e-12));
    assertThat(tally.disagreements()).isEqualTo(1);
  }

  @ParameterizedTest
  @EnumSource
  void itemsDependOnTheSeedAlone(ItemShape shape) {
    List<String> items = shape.items(1).limit(100).toList();
    assertThat(shape.items(1).limit(100)).isEqualTo(items);
    assertThat(shape.items(2).limit(100)).doesNotContainAnyElementsOf(items);
  }
}

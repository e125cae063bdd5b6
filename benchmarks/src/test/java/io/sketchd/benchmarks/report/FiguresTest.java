package io.sketchd.benchmarks.report;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FiguresTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          RATE      | 3456789     | 3.46M/s
          RATE      | 999600      | 1M/s
          RATE      | 120         | 120/s
          TIME      | 0.000000251 | 251 ns
          TIME      | 0.0123      | 12.3 ms
          TIME      | 1500        | 1500 s
          TIME      | 0           | 0 ns
          BYTES     | 0.04        | 0.0 B
          BYTES     | 1573063.2   | 1,573,063 B
          MEGABYTES | 2000000000  | 2,000.0 MB
          SHARE     | 0.00812     | 0.812%
          SHARE     | 1           | 100%
          RATIO     | 1.5         | 1.50x
          COUNT     | 100000      | 100,000
          RATE      | NaN         | n/a
          """)
  void formats(Unit unit, double value, String text) {
    assertThat(unit.format(value)).isEqualTo(text);
  }

  @Test
  void aTargetIncludesItsBound() {
    assertThat(Target.atLeast(2).verdict(2)).isEqualTo("met");
    assertThat(Target.atLeast(2).verdict(1.999)).isEqualTo("MISSED by 0.05%");
    assertThat(Target.atLeast(2).verdict(1.9)).isEqualTo("MISSED");
    assertThat(Target.atMost(2).verdict(2)).isEqualTo("met");
    assertThat(Target.atMost(2).verdict(2.001)).isEqualTo("MISSED by 0.05%");
    assertThat(Target.atMost(0).verdict(1)).isEqualTo("MISSED");
    assertThat(Target.NONE.verdict(2)).isEmpty();
  }

  @Test
  void anUnknownFigureMeetsNoTarget() {
    assertThat(Target.atLeast(2).verdict(Double.NaN)).isEqualTo("MISSED");
    assertThat(Target.atMost(2).verdict(Double.NaN)).isEqualTo("MISSED");
  }

  @Test
  void theMedianIgnoresAnOutlierAndTheSpreadShowsIt() {
    Samples<Double> samples = new Samples<>(List.of(11.0, 1.0, 10.0, 9.0, 21.0));
    assertThat(samples.median(value -> value)).isEqualTo(10);
    assertThat(samples.spread(value -> value)).isEqualTo(2);
  }

  @Test
  void theMedianOfFewRounds() {
    assertThat(new Samples<>(List.of(3.0)).median(value -> value)).isEqualTo(3);
    assertThat(new Samples<>(List.of(4.0, 1.0, 2.0, 9.0)).median(value -> value)).isEqualTo(3);
    assertThat(new Samples<>(List.of(1.0, 2.0)).median(value -> Double.NaN)).isNaN();
  }
}

package io.sketchd.sketches.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class RunningSumTest {
  /** A slice is changed behind the window's back, which shows whether it is added again. */
  @ParameterizedTest
  @EnumSource
  void aNewSliceReadsOnlyTheSlicesThatLeftOrWereWrittenTo(CountMinSketch.Update update) {
    WindowedCountMin counts =
        WindowedCountMin.withDimensions(100, 3, update, Window.ofMillis(10_000, 10));
    for (int second = 0; second <= 20; second++) {
      counts.add("steady", 1, Moment.at(second * 1000L));
    }
    counts.ring().slices().get(5).add("steady", 1000);

    counts.add("steady", 1, Moment.at(20_000).forEventAt(12_000));
    counts.add("steady", 1, Moment.at(21_000));

    assertThat(counts.estimateCount("steady", Span.at(21_000))).isEqualTo(12);
  }
}

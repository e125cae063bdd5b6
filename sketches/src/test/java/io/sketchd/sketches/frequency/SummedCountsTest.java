package io.sketchd.sketches.frequency;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import org.junit.jupiter.api.Test;

class SummedCountsTest {
  /** A slice is changed behind the window's back, which shows whether it is asked again. */
  @Test
  void aNewSliceAsksOnlyTheSlicesThatLeftOrWereWrittenTo() {
    WindowedTopK top = WindowedTopK.withSize(2, Window.ofMillis(10_000, 10));
    for (int second = 0; second <= 20; second++) {
      top.add("steady", 1, Moment.at(second * 1000L));
    }
    top.ring().slices().get(5).add("steady", 1000);

    top.add("steady", 1, Moment.at(20_000).forEventAt(12_000));
    top.add("steady", 1, Moment.at(21_000));

    assertThat(top.list(Span.at(21_000))).hasToString("[steady=12]");
  }
}

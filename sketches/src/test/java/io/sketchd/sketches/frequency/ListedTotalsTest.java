package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.management.ThreadMXBean;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Span;
import io.sketchd.sketches.window.Window;
import java.lang.management.ManagementFactory;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ListedTotalsTest {
  private static final Window WINDOW = Window.ofMillis(12_000, 12);
  private static final int ADDS = 20_000;

  /** With few items, those that a slice expels are often listed by another, and keep their node. */
  @ParameterizedTest
  @ValueSource(ints = {1000, 5000, 200_000})
  void addsToAFullSliceAllocateNextToNothing(int different) {
    byte[][] items =
        IntStream.range(0, different)
            .mapToObj(n -> ("item" + n).getBytes(UTF_8))
            .toArray(byte[][]::new);
    WindowedTopK top = WindowedTopK.withSize(100, WINDOW);
    SplittableRandom random = new SplittableRandom(1);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    long allocated = 0;
    for (int half = 0; half < 30; half++) {
      Moment moment = Moment.at(half * 500L);
      long before = threads.getCurrentThreadAllocatedBytes();
      for (int add = 0; add < ADDS; add++) {
        byte[] item = items[random.nextInt(different)];
        top.add(item, 0, item.length, 1, moment, top, (target, data, offset, length) -> {});
      }
      allocated = threads.getCurrentThreadAllocatedBytes() - before;
    }

    // A node and its buffer take about a hundred bytes.
    assertThat(allocated).isLessThan(ADDS);
  }

  @Test
  void countsThatWouldOverflowStillLeaveWithTheirSlices() {
    WindowedTopK top = WindowedTopK.withSize(2, WINDOW);
    for (int second = 0; second < 30; second++) {
      top.add("huge", second < 15 ? Long.MAX_VALUE : 1, Moment.at(second * 1000L));
      if (second == 20) {
        assertThat(top.estimateCount("huge", Span.at(0))).isEqualTo(Long.MAX_VALUE);
      }
    }

    assertThat(top.list(Span.at(0))).hasToString("[huge=13]");
  }
}

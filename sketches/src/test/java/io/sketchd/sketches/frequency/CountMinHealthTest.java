package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.Health.Status.DEGRADED;
import static io.sketchd.sketches.Health.Status.FULL;
import static io.sketchd.sketches.Health.Status.OK;
import static io.sketchd.sketches.frequency.CountMinSketch.MAX_COUNT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import io.sketchd.sketches.frequency.CountMinSketch.Update;
import java.io.IOException;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CountMinHealthTest {
  private static CountMinSketch fed(CountMinSketch sketch, int different, double exponent) {
    Zipf draws = new Zipf(different, exponent, 1);
    for (int i = 0; i < 100_000; i++) {
      sketch.add(Items.SEQUENTIAL.get(draws.next()), 1);
    }
    return sketch;
  }

  @Test
  void anEmptySketchHasNoError() {
    Health health = CountMinSketch.withDimensions(1, 1).health();
    assertThat(health.status()).isEqualTo(OK);
    assertThat(health.errorTarget()).isEmpty();
    assertThat(health.errorNow()).hasValue(0);
    assertThat(health.fill()).hasValue(0);
  }

  @Test
  void thePresentErrorIsPassedAsOftenAsTheDepthAllows() {
    CountMinSketch sketch = fed(CountMinSketch.withError(0.001, 0.125), 50_000, 1);
    Health health = sketch.health();
    double error = health.errorNow().orElseThrow();
    long over =
        LongStream.range(50_000, 70_000)
            .filter(n -> sketch.estimateCount(Items.SEQUENTIAL.get(n)) > error * health.items())
            .count();

    assertThat(health.errorTarget()).hasValue(0.001);
    assertThat(error).isLessThan(0.001);
    // The sampled median and ties with it each move a row's half by up to 0.03.
    assertThat(over / 20_000.0).isBetween(Math.pow(0.44, 3), Math.pow(0.53, 3));
  }

  @Test
  void theFillOfALargeSketchIsSampled() {
    CountMinSketch sketch = CountMinSketch.withDimensions(100_000, 2);
    LongStream.range(0, 100_000).forEach(n -> sketch.add(Items.RANDOM.get(n), 1));
    // Four standard errors of a share among 2,048 cells.
    assertThat(sketch.health().fill().orElseThrow()).isCloseTo(1 - 1 / Math.E, within(0.043));
  }

  @ParameterizedTest
  @CsvSource({
    "2000, 1000, 0, OK",
    "2000, 50000, 1, OK",
    "2000, 50000, 0, DEGRADED",
    "10, 50000, 1, DEGRADED"
  })
  void isTooNarrowWhenNoItemStandsOut(int width, int different, double skew, Health.Status status) {
    for (Update update : Update.values()) {
      Health health =
          fed(CountMinSketch.withDimensions(width, 5, update), different, skew).health();
      assertThat(health.status()).as(update.name()).isEqualTo(status);
    }
  }

  @ParameterizedTest
  @EnumSource
  void oneStuckItemIsNoticedInALargeSketch(Update update) throws IOException {
    CountMinSketch sketch = CountMinSketch.withDimensions(100_000, 2, update);
    CountMinSketch merged = sketch.copy();
    sketch.add("a", MAX_COUNT - 1);
    assertThat(sketch.health().status()).isEqualTo(OK);
    sketch.add("a");
    merged.merge(sketch);

    assertThat(
            List.of(
                sketch, sketch.copy(), merged, Stored.reloaded(sketch, CountMinSketch::readFrom)))
        .allSatisfy(stuck -> assertThat(stuck.health().advice()).hasValue(Advice.SOME_STUCK));
    assertThat(sketch.health().status()).isEqualTo(DEGRADED);
    merged.setToWeightedSum(List.of(sketch), new long[] {0});
    assertThat(merged.health().status()).isEqualTo(OK);
  }

  @Test
  void isFullOnceMostCountersAreStuck() {
    CountMinSketch sketch = CountMinSketch.withDimensions(10, 2);
    LongStream.range(0, 50).forEach(n -> sketch.add("i" + n, MAX_COUNT));
    assertThat(sketch.health().status()).isEqualTo(FULL);
  }
}

package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.frequency.CountMinSketch.MAX_COUNT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import java.io.IOException;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CountMinSketchTest {
  private static CountMinSketch of(String item, long amount) {
    CountMinSketch sketch = CountMinSketch.withDimensions(500, 4);
    sketch.add(item, amount);
    return sketch;
  }

  @Test
  void countersAreThoseThatRedisDumps() {
    CountMinSketch sketch = CountMinSketch.withDimensions(3, 5);
    for (int i = 0; i < 40; i++) {
      sketch.add("item" + i * i, i);
    }
    String header = "01" + "01" + "0000000000000000" + "00000003" + "00000005" + "000000000000030c";
    assertThat(HexFormat.of().formatHex(Stored.bytes(sketch)))
        .isEqualTo(
            header
                + "00"
                + "0000000000000000"
                + "0f010000c400000039010000f9000000d50000003e0100006d0000004f010000"
                + "50010000c7000000080100003d0100002501000044010000a3000000");
  }

  /** Exponent 0 is uniform, and with few items that is mostly duplicates. */
  @ParameterizedTest
  @CsvSource({
    "RANDOM, 50000, 0", "RANDOM, 50000, 1", "RANDOM, 900, 0",
    "SEQUENTIAL, 50000, 0", "SEQUENTIAL, 50000, 1", "SEQUENTIAL, 900, 0",
    "NEARLY_IDENTICAL, 50000, 0", "NEARLY_IDENTICAL, 50000, 1", "NEARLY_IDENTICAL, 900, 0"
  })
  void isNeverUnderAndSeldomFarOver(Items items, int different, double exponent) {
    double error = 0.001;
    double probability = 0.01;
    CountMinSketch sketch = CountMinSketch.withError(error, probability);
    long[] counts = new long[different];
    Zipf draws = new Zipf(different, exponent, 1);
    for (int i = 0; i < 100_000; i++) {
      int n = draws.next();
      counts[n]++;
      sketch.add(items.get(n), 1);
    }

    long[] excess = new long[different];
    for (int n = 0; n < different; n++) {
      excess[n] = sketch.estimateCount(items.get(n)) - counts[n];
    }
    assertThat(sketch.totalCount()).isEqualTo(100_000);
    assertThat(LongStream.of(excess).min().orElseThrow()).isNotNegative();
    // The bound is Markov's, which is loose enough to need no margin.
    assertThat(LongStream.of(excess).filter(over -> over > error * 100_000).count())
        .isLessThanOrEqualTo((long) (probability * different));
  }

  @ParameterizedTest
  @EnumSource
  void rowsAreIndependent(Items items) {
    CountMinSketch sketch = CountMinSketch.withDimensions(2000, 5);
    for (int n = 0; n < 2000; n++) {
      sketch.add(items.get(n), 1);
    }
    long collided =
        LongStream.range(10_000, 60_000)
            .filter(n -> sketch.estimateCount(items.get(n)) > 0)
            .count();
    // (1 - 1/e)^5 = 10.1%. The rows' fill and the sample give a deviation of 0.3%; this allows
    // four.
    assertThat(collided / 50_000.0).isBetween(0.089, 0.113);
  }

  @ParameterizedTest
  @CsvSource({
    "0.001, 0.01, 2000, 7",
    "0.03, 0.5, 67, 1",
    "0.999, 0.999, 3, 1",
    "0.5, 0.125, 4, 3",
    "0.5, 0.12499999999999999, 4, 4",
    "0.5, 4.9e-324, 4, 1074"
  })
  void isSizedFromTheError(double error, double probability, int width, int depth) {
    CountMinSketch sketch = CountMinSketch.withError(error, probability);
    assertThat(List.of(sketch.width(), sketch.depth())).containsExactly(width, depth);
  }

  @ParameterizedTest
  @CsvSource({"0, 0.1", "1, 0.1", "NaN, 0.1", "1e-300, 0.1", "0.1, 0", "0.1, 1", "0.1, NaN"})
  void refusesAnImpossibleError(double error, double probability) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CountMinSketch.withError(error, probability));
  }

  @ParameterizedTest
  @CsvSource({"0, 1", "1, 0", "-1, -1", "1, 65537", "2147483647, 65536"})
  void refusesImpossibleDimensions(int width, int depth) {
    assertThat(CountMinSketch.sizeFor(width, depth)).isEqualTo(Long.MAX_VALUE);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CountMinSketch.withDimensions(width, depth));
  }

  @Test
  void aBadAddChangesNothing() {
    CountMinSketch sketch = of("a", 1);
    assertThatIllegalArgumentException().isThrownBy(() -> sketch.add("a", -1));
    assertThatThrownBy(() -> sketch.add(new byte[16], 0, -4, 1))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(Stored.bytes(sketch)).isEqualTo(Stored.bytes(of("a", 1)));
  }

  @Test
  void countsStickAtTheirMaximum() {
    CountMinSketch sketch = of("a", MAX_COUNT - 2);
    assertThat(sketch.add("a")).isEqualTo(MAX_COUNT - 1);
    assertThat(sketch.add("a", 2)).isEqualTo(MAX_COUNT);
    assertThat(sketch.totalCount()).isEqualTo(MAX_COUNT + 1);
    assertThat(sketch.add("a", Long.MAX_VALUE)).isEqualTo(MAX_COUNT);
    assertThat(sketch.totalCount()).isEqualTo(Long.MAX_VALUE);
    assertThat(sketch.estimateCount("b")).isZero();
  }

  @Test
  void aMergeEqualsOneSketchOfBothStreams() {
    CountMinSketch even = CountMinSketch.withDimensions(3000, 3);
    CountMinSketch odd = even.copy();
    CountMinSketch all = even.copy();
    for (int n = 0; n < 5000; n++) {
      (n % 2 == 0 ? even : odd).add(Items.RANDOM.get(n), n);
      all.add(Items.RANDOM.get(n), n);
    }
    even.merge(odd);
    assertThat(Stored.bytes(even)).isEqualTo(Stored.bytes(all));
  }

  @Test
  void aWeightedSumMayRepeatSubtractAndIncludeItsTarget() {
    CountMinSketch target = of("a", 5);
    CountMinSketch other = of("a", 2);
    target.setToWeightedSum(List.of(other, target, target), new long[] {-4, 1, 2});
    assertThat(Stored.bytes(target)).isEqualTo(Stored.bytes(of("a", 7)));

    long[] ones = LongStream.generate(() -> 1).limit(100_000).toArray();
    target.setToWeightedSum(Collections.nCopies(ones.length, other), ones);
    assertThat(target.estimateCount("a")).isEqualTo(200_000);
  }

  @ParameterizedTest
  @CsvSource({"3, -1", "-1, 0", "1, 2147483648", "9223372036854775807, 1"})
  void aSumOutOfRangeChangesNothing(long first, long second) {
    CountMinSketch target = of("old", 1);
    assertThatThrownBy(
            () ->
                target.setToWeightedSum(
                    List.of(of("a", 2), of("b", 2)), new long[] {first, second}))
        .isInstanceOf(ArithmeticException.class);
    assertThat(Stored.bytes(target)).isEqualTo(Stored.bytes(of("old", 1)));
  }

  @Test
  void unlikeSketchesDoNotMerge() {
    CountMinSketch sketch = of("a", 1);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> sketch.merge(CountMinSketch.withDimensions(1000, 2)));
    assertThatIllegalArgumentException()
        .isThrownBy(() -> sketch.setToWeightedSum(List.of(sketch), new long[2]));
  }

  @Test
  void copiesAndReloadsAreIndependent() throws IOException {
    CountMinSketch sketch = CountMinSketch.withDimensions(5000, 3);
    sketch.add("a", 3);
    CountMinSketch copy = sketch.copy();
    CountMinSketch reloaded = Stored.reloaded(sketch, CountMinSketch::readFrom);
    assertThat(sketch.add("a", 1)).isEqualTo(4);
    assertThat(copy.add("a", 2)).isEqualTo(5);
    assertThat(reloaded.add("a", 3)).isEqualTo(6);
    assertThat(sketch.estimateCount("a")).isEqualTo(4);
  }

  @Test
  void damageIsHandled() {
    CountMinSketch sketch = CountMinSketch.withDimensions(3, 2);
    sketch.add("a");
    Stored.assertDamageIsHandled(
        sketch,
        CountMinSketch::readFrom,
        loaded -> {
          assertThat(loaded.add("b")).isPositive();
          assertThat(loaded.totalCount()).isPositive();
        });
  }

  @Test
  void sizeIsTrueAndLittleMoreThanTheCounters() throws IOException {
    Sizes.assertTrue(CountMinSketch.withDimensions(10, 2), CountMinSketch::readFrom);
    CountMinSketch sketch = CountMinSketch.withDimensions(2000, 5);
    Sizes.assertTrue(sketch, CountMinSketch::readFrom);
    assertThat(sketch.sizeInBytes()).isEqualTo(CountMinSketch.sizeFor(2000, 5)).isLessThan(40_300);
  }
}

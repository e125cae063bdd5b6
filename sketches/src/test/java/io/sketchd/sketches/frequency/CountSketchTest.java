package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.Health.Status.DEGRADED;
import static io.sketchd.sketches.Health.Status.FULL;
import static io.sketchd.sketches.Health.Status.OK;
import static io.sketchd.sketches.frequency.CountSketch.MAX_COUNT;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import java.io.IOException;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class CountSketchTest {
  /** Adds the counts, and returns each item's error. */
  private static double[] errors(CountSketch sketch, Items items, long[] counts) {
    for (int n = 0; n < counts.length; n++) {
      sketch.add(items.get(n), counts[n]);
    }
    return IntStream.range(0, counts.length)
        .mapToDouble(n -> (double) (sketch.estimateCount(items.get(n)) - counts[n]))
        .toArray();
  }

  private static long[] zipfCounts(int different, double exponent) {
    long[] counts = new long[different];
    Zipf draws = new Zipf(different, exponent, 1);
    for (int i = 0; i < 100_000; i++) {
      counts[draws.next()]++;
    }
    return counts;
  }

  private static double rowError(long[] counts, int width) {
    return Math.sqrt(Arrays.stream(counts).map(count -> count * count).sum() / (double) width);
  }

  private static double rootMeanSquare(double[] values) {
    return Math.sqrt(Arrays.stream(values).map(value -> value * value).average().orElseThrow());
  }

  /** The median of five normal values has 0.536 of their deviation, and that of four 0.546. */
  @ParameterizedTest
  @CsvSource({
    "RANDOM, 1, 1", "RANDOM, 4, 0.546", "RANDOM, 5, 0.536",
    "SEQUENTIAL, 1, 1", "SEQUENTIAL, 4, 0.546", "SEQUENTIAL, 5, 0.536",
    "NEARLY_IDENTICAL, 1, 1", "NEARLY_IDENTICAL, 4, 0.546", "NEARLY_IDENTICAL, 5, 0.536"
  })
  void hasTheErrorThatTheoryGivesAndReportsIt(Items items, int depth, double shareOfRowError) {
    long[] counts = new SplittableRandom(1).longs(40_000, -50, 100).toArray();
    CountSketch sketch = CountSketch.withDimensions(2000, depth);
    double[] errors = errors(sketch, items, counts);
    double expected = shareOfRowError * rowError(counts, 2000);

    // From 2,000 counters a deviation is known to 1.6%, and from 400 probes to 3.5%. Allow four.
    assertThat(rootMeanSquare(errors)).isCloseTo(expected, withinPercentage(6.4));
    assertThat(sketch.health().errorNow().orElseThrow()).isCloseTo(expected, withinPercentage(14));
    assertThat(Arrays.stream(errors).average().orElseThrow())
        .isCloseTo(0, within(4 * expected * Math.sqrt(2.0 / counts.length)));
  }

  @ParameterizedTest
  @EnumSource
  void isSeldomFarOffOnSkewedCounts(Items items) {
    long[] counts = zipfCounts(20_000, 1);
    double[] errors = errors(CountSketch.withDimensions(500, 5), items, counts);
    double bound = 3 * rowError(counts, 500);
    // By Chebyshev a row is off by that one time in nine at most, and three rows of five 1.2%.
    assertThat(Arrays.stream(errors).filter(error -> Math.abs(error) > bound).count())
        .isLessThan((long) (0.012 * counts.length));
  }

  @Test
  void theMeanOfTwoRowsIsRoundedWithoutBias() {
    long sum = 0;
    for (int seed = 0; seed < 4000; seed++) {
      CountSketch sketch = CountSketch.withDimensions(2, 2, seed);
      sketch.add("other", 1);
      sum += sketch.add("a", 7);
    }
    // An error is at most 1, so this is over four deviations. Rounding down would lose 0.25.
    assertThat(sum / 4000.0).isCloseTo(7, within(0.064));
  }

  @Test
  void takingEverythingAwayLeavesNothing() {
    CountSketch sketch = CountSketch.withDimensions(50, 3);
    IntStream.range(0, 1000).forEach(n -> sketch.add("i" + n, n));
    IntStream.range(0, 1000).forEach(n -> sketch.add("i" + n, -n));
    assertThat(sketch.health().fill()).hasValue(0);
    assertThat(sketch.health().items()).isEqualTo(999_000);
    assertThat(sketch.add("a", -3)).isEqualTo(-3);
    assertThat(sketch.totalCount()).isEqualTo(-3);
  }

  @Test
  void aMergeEqualsOneSketchOfBothStreams() {
    SplittableRandom random = new SplittableRandom(1);
    for (int run = 0; run < 30; run++) {
      CountSketch all = CountSketch.withDimensions(random.nextInt(1, 999), 1 + run % 6, run);
      CountSketch[] parts = {all.copy(), all.copy()};
      for (int i = 0; i < 500; i++) {
        String item = "i" + random.nextInt(200);
        long amount = random.nextLong(-1000, 1000);
        parts[random.nextInt(2)].add(item, amount);
        assertThat(all.add(item, amount)).isEqualTo(all.estimateCount(item));
      }
      parts[0].merge(parts[1]);
      // All but the peak, which comes last and depends on the order of the adds.
      byte[] expected = Stored.bytes(all);
      assertThat(Stored.bytes(parts[0]))
          .startsWith(Arrays.copyOf(expected, expected.length - Long.BYTES));
    }
  }

  @ParameterizedTest
  @CsvSource({"11, 3, 0, width", "10, 4, 0, depth", "10, 3, 1, seed"})
  void unlikeSketchesDoNotMerge(int width, int depth, long seed, String cause) {
    CountSketch other = CountSketch.withDimensions(width, depth, seed);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CountSketch.withDimensions(10, 3).merge(other))
        .withMessageContaining(cause);
  }

  @ParameterizedTest
  @CsvSource({"1", "-1"})
  void countersStopAtTheirMaximumAndThatIsRemembered(long sign) throws IOException {
    CountSketch sketch = CountSketch.withDimensions(1000, 4);
    CountSketch merged = sketch.copy();
    assertThat(sketch.add("a", sign * (MAX_COUNT - 1))).isEqualTo(sign * (MAX_COUNT - 1));
    assertThat(sketch.health().status()).isEqualTo(OK);
    assertThat(sketch.add("a", sign * 5)).isEqualTo(sign * MAX_COUNT);
    assertThat(sketch.add("a", -sign * MAX_COUNT)).isZero();

    merged.merge(Stored.reloaded(sketch.copy(), CountSketch::readFrom));
    assertThat(merged.health().status()).isEqualTo(DEGRADED);
    assertThat(merged.health().advice()).hasValue(Advice.SOME_STUCK);
  }

  @Test
  void isFullOnceMostCountersAreAtTheirMaximum() {
    CountSketch sketch = CountSketch.withDimensions(1, 3);
    sketch.add("a", MAX_COUNT);
    assertThat(sketch.health().status()).isEqualTo(FULL);
  }

  @ParameterizedTest
  @CsvSource({
    "2000, 1000, 0, OK",
    "2000, 50000, 1, OK",
    "2000, 50000, 0, DEGRADED",
    "10, 50000, 1, DEGRADED"
  })
  void isTooNarrowWhenNoItemStandsOut(int width, int different, double skew, Health.Status status) {
    CountSketch sketch = CountSketch.withDimensions(width, 5);
    errors(sketch, Items.SEQUENTIAL, zipfCounts(different, skew));
    assertThat(sketch.health().status()).isEqualTo(status);
  }

  @ParameterizedTest
  @CsvSource({"0, 1", "1, 0", "-1, -1", "1, 129"})
  void refusesImpossibleDimensions(int width, int depth) {
    assertThat(CountSketch.sizeFor(width, depth, 0)).isEqualTo(Long.MAX_VALUE);
    assertThatIllegalArgumentException().isThrownBy(() -> CountSketch.withDimensions(width, depth));
  }

  @Test
  void aBadAddChangesNothing() {
    CountSketch sketch = CountSketch.withDimensions(10, 3);
    byte[] before = Stored.bytes(sketch);
    assertThatIllegalArgumentException().isThrownBy(() -> sketch.add("a", Long.MIN_VALUE));
    assertThatThrownBy(() -> sketch.add(new byte[16], 0, -4, 1))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(Stored.bytes(sketch)).isEqualTo(before);
  }

  @Test
  void theStoredFormAndTheHashingNeverChange() {
    CountSketch sketch = CountSketch.withDimensions(2, 2);
    sketch.add("a", 1);
    sketch.add("b", -16);
    assertThat(HexFormat.of().formatHex(Stored.bytes(sketch)))
        .isEqualTo(
            "0103"
                + "0000000000000000"
                + "0000000200000002"
                + "0000000000000000110000000000000010000000000000000100000000000000"
                + "fffffffffffffff100000000000000110000000000000011");
  }

  @Test
  void copiesAndReloadsAreIndependent() throws IOException {
    CountSketch sketch = CountSketch.withDimensions(5000, 3, 42);
    sketch.add("a", 3);
    CountSketch copy = sketch.copy();
    CountSketch reloaded = Stored.reloaded(sketch, CountSketch::readFrom);
    assertThat(sketch.add("a", 1)).isEqualTo(4);
    assertThat(copy.add("a", 2)).isEqualTo(5);
    assertThat(reloaded.add("a", -4)).isEqualTo(-1);
  }

  @Test
  void damageIsHandled() {
    CountSketch sketch = CountSketch.withDimensions(3, 2);
    sketch.add("a", -2);
    Stored.assertDamageIsHandled(
        sketch,
        CountSketch::readFrom,
        loaded -> {
          long before = loaded.estimateCount("b");
          assertThat(loaded.add("b", 10)).isEqualTo(before + 10);
          assertThat(loaded.health().items()).isPositive();
        });
  }

  @Test
  void sizeIsTrue() throws IOException {
    for (long seed : new long[] {CountSketch.DEFAULT_SEED, 42}) {
      CountSketch sketch = CountSketch.withDimensions(2000, 5, seed);
      Sizes.assertTrue(sketch, CountSketch::readFrom);
      assertThat(sketch.sizeInBytes()).isEqualTo(CountSketch.sizeFor(2000, 5, seed));
    }
  }
}

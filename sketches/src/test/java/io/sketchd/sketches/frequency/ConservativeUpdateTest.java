package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.frequency.CountMinSketch.MAX_COUNT;
import static io.sketchd.sketches.frequency.CountMinSketch.Update.CONSERVATIVE;
import static io.sketchd.sketches.frequency.CountMinSketch.Update.PLAIN;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.Zipf;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ConservativeUpdateTest {
  @ParameterizedTest
  @EnumSource
  void overestimatesAtMostSixTenthsAsMuchOnAMillionZipfDraws(Items items) {
    CountMinSketch plain = CountMinSketch.withDimensions(2000, 5);
    CountMinSketch conservative = CountMinSketch.withDimensions(2000, 5, CONSERVATIVE);
    int[] counts = new int[1_000_000];
    Zipf draws = new Zipf(counts.length, 1, 1);
    for (int i = 0; i < 1_000_000; i++) {
      int n = draws.next();
      counts[n]++;
      conservative.add(items.get(n), 1);
    }
    for (int n = 0; n < counts.length; n++) {
      if (counts[n] > 0) {
        plain.add(items.get(n), counts[n]);
      }
    }

    long plainExcess = 0;
    long excess = 0;
    long outOfBounds = 0;
    for (int n = 0; n < counts.length; n++) {
      if (counts[n] > 0) {
        long plainOver = plain.estimateCount(items.get(n)) - counts[n];
        long over = conservative.estimateCount(items.get(n)) - counts[n];
        outOfBounds += over < 0 || over > plainOver ? 1 : 0;
        plainExcess += plainOver;
        excess += over;
      }
    }
    assertThat(outOfBounds).isZero();
    assertThat(excess / (double) plainExcess).isLessThanOrEqualTo(0.6);
  }

  @Test
  void noMixOfAddsAndMergesIsEverTooLow() {
    SplittableRandom random = new SplittableRandom(1);
    for (int run = 0; run < 200; run++) {
      List<CountMinSketch> sketches =
          List.of(narrow(PLAIN), narrow(CONSERVATIVE), narrow(CONSERVATIVE));
      long[][] counts = new long[sketches.size()][20];
      for (int step = 0; step < 40; step++) {
        int target = random.nextInt(sketches.size());
        if (target > 0 && random.nextInt(8) == 0) {
          long[] w = random.longs(sketches.size(), 0, 3).toArray();
          sketches.get(target).setToWeightedSum(sketches, w);
          for (int n = 0; n < counts[target].length; n++) {
            counts[target][n] = w[0] * counts[0][n] + w[1] * counts[1][n] + w[2] * counts[2][n];
          }
        } else {
          int n = random.nextInt(counts[target].length);
          int amount = random.nextInt(10);
          counts[target][n] += amount;
          assertThat(sketches.get(target).add("i" + n, amount))
              .isEqualTo(sketches.get(target).estimateCount("i" + n));
        }
        for (int n = 0; n < counts[target].length; n++) {
          assertThat(sketches.get(target).estimateCount("i" + n))
              .isGreaterThanOrEqualTo(counts[target][n]);
        }
      }
    }
  }

  @Test
  void conservativeCountersAreNeverSubtractedNorGivenToAPlainSketch() {
    CountMinSketch plain = narrow(PLAIN);
    CountMinSketch conservative = narrow(CONSERVATIVE);
    plain.add("a", 5);
    conservative.add("a", 5);
    byte[] before = Stored.bytes(conservative);
    List<CountMinSketch> both = List.of(plain, conservative);

    assertThatIllegalArgumentException().isThrownBy(() -> plain.merge(conservative));
    for (long[] weights : new long[][] {{1, -1}, {-1, 1}}) {
      assertThatIllegalArgumentException()
          .isThrownBy(() -> conservative.setToWeightedSum(both, weights));
    }
    assertThat(Stored.bytes(conservative)).isEqualTo(before);
    assertThat(plain.estimateCount("a")).isEqualTo(5);
  }

  @Test
  void takesADifferenceOfPlainSketches() {
    CountMinSketch part = narrow(PLAIN);
    part.add("a", 2);
    CountMinSketch whole = part.copy();
    whole.add("a", 5);
    CountMinSketch rest = narrow(CONSERVATIVE);
    rest.setToWeightedSum(List.of(whole, part), new long[] {1, -1});
    assertThat(rest.estimateCount("a")).isEqualTo(5);
    assertThat(rest.update()).isEqualTo(CONSERVATIVE);
  }

  @Test
  void countsStickAtTheirMaximum() {
    CountMinSketch sketch = narrow(CONSERVATIVE);
    assertThat(sketch.add("a", MAX_COUNT - 1)).isEqualTo(MAX_COUNT - 1);
    assertThat(sketch.add("a", Long.MAX_VALUE)).isEqualTo(MAX_COUNT);
    assertThat(sketch.estimateCount("a")).isEqualTo(MAX_COUNT);
  }

  @Test
  void isKeptByCopiesAndReloads() throws IOException {
    CountMinSketch sketch = CountMinSketch.withError(0.5, 0.25, CONSERVATIVE);
    assertThat(sketch.copy().update()).isEqualTo(CONSERVATIVE);
    assertThat(Stored.reloaded(sketch, CountMinSketch::readFrom).update()).isEqualTo(CONSERVATIVE);
    Stored.assertDamageIsHandled(
        sketch,
        CountMinSketch::readFrom,
        loaded -> assertThat(loaded.health().errorTarget().orElseThrow()).isBetween(0.5, 0.67));
  }

  private static CountMinSketch narrow(CountMinSketch.Update update) {
    return CountMinSketch.withDimensions(7, 3, update);
  }
}

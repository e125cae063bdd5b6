package io.sketchd.sketches.frequency;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.internal.math.Counts;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DecayTest {
  private static final int TRIALS = 2000;

  /** The definition, played hit by hit. */
  private static long model(double base, long count, long hits, SplittableRandom random) {
    double chance = Math.pow(base, (double) count);
    for (; hits > 0; hits--) {
      if (random.nextDouble() < chance) {
        if (--count == 0) {
          return -hits;
        }
        chance /= base;
      }
    }
    return count;
  }

  @ParameterizedTest
  @CsvSource({
    "0.9, 1, 1", "0.9, 5, 1", "0.9, 32, 1", "0.9, 33, 1", "0.99, 100, 1", "0.9, 5, 7",
    "0.9, 3, 17", "0.5, 6, 100", "0.9, 20, 40", "0.9, 20, 300", "0.9, 60, 1000", "0.99, 200, 500",
    "0.999, 500, 1000"
  })
  void endsOnAverageWhereTheDefinitionDoes(double base, long count, long hits) {
    Decay decay = Decay.withBase(base);
    SplittableRandom random = new SplittableRandom(1);
    double sum = 0;
    double squares = 0;
    for (int trial = 0; trial < TRIALS; trial++) {
      long difference = decay.wearDown(count, hits) - model(base, count, hits, random);
      sum += difference;
      squares += difference * difference;
    }
    // Four standard errors, and half a count for rounding where waits are taken at their mean.
    double margin = 4 * Math.sqrt(squares) / TRIALS + (count > 8 && hits > 16 ? 0.5 : 0);
    assertThat(sum / TRIALS).isCloseTo(0, within(margin));
  }

  @Test
  void withBaseOneEveryHitCounts() {
    Decay decay = Decay.withBase(1);
    SplittableRandom random = new SplittableRandom(1);
    for (int count = 1; count < 45; count++) {
      for (int hits = 0; hits < 45; hits++) {
        assertThat(decay.wearDown(count, hits)).isEqualTo(model(1, count, hits, random));
      }
    }
  }

  @Test
  void extremesStayInRange() {
    for (double base : new double[] {Double.MIN_VALUE, 1e-9, 0.9, 1 - 1e-9, Math.nextDown(1.0)}) {
      Decay decay = Decay.withBase(base);
      for (long count : new long[] {1, 8, 9, 300, Counts.MAX_32}) {
        for (long hits : new long[] {1, 17, Counts.MAX_32, Long.MAX_VALUE}) {
          assertThat(decay.wearDown(count, hits)).isBetween(-hits, count).isNotZero();
        }
      }
    }
  }
}

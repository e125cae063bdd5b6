package io.sketchd.sketches.similarity;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.util.Arrays;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class MinHashTest {
  private static MinHash of(Items items, long from, long to) {
    MinHash signature = MinHash.withHashes(MinHash.DEFAULT_HASHES);
    for (long n = from; n < to; n++) {
      signature.add(items.get(n));
    }
    return signature;
  }

  /**
   * The error is greatest at 0.5, where theory gives 0.0442. Over 20,000 pairs the measured error
   * varies by 0.5% of that, so 0.045 is 3.6 deviations away; the mean varies by 0.0003.
   */
  @ParameterizedTest
  @EnumSource
  void hasTheStandardErrorOfTheTheory(Items items) {
    int pairs = 20_000;
    double sum = 0;
    double squares = 0;
    for (long first = 0; first < 8L * pairs; first += 8) {
      double error =
          of(items, first, first + 6).estimateJaccard(of(items, first + 2, first + 8)) - 0.5;
      sum += error;
      squares += error * error;
    }
    assertThat(Math.sqrt(squares / pairs)).isBetween(0.0434, 0.045);
    assertThat(sum / pairs).isCloseTo(0, within(0.0012));
  }

  /** Each bound is four standard errors. */
  @ParameterizedTest
  @EnumSource
  void isAsGoodForLargeSets(Items items) {
    MinHash signature = of(items, 0, 90_000);
    assertThat(signature.estimateJaccard(of(items, 10_000, 100_000))).isCloseTo(0.8, within(0.142));
    assertThat(signature.estimateJaccard(of(items, 90_000, 100_000))).isZero();
    assertThat(signature.estimateCount()).isCloseTo(90_000, within(32_000L));
  }

  @Test
  void mergingEqualsAddingEverythingInAnyOrder() {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 200; round++) {
      int hashes = random.nextInt(1, 200);
      long seed = random.nextLong();
      MinHash all = MinHash.withHashes(hashes, seed);
      MinHash[] parts = {all.copy(), all.copy(), all.copy()};
      for (int n = random.nextInt(100); n > 0; n--) {
        byte[] item = Items.SEQUENTIAL.get(random.nextInt(60));
        all.add(item);
        parts[random.nextInt(parts.length)].add(item);
      }
      parts[2].merge(parts[0]);
      parts[1].merge(parts[2]);
      assertThat(Stored.bytes(parts[1])).isEqualTo(Stored.bytes(all));
    }
  }

  @Test
  void tellsWhetherItChanged() {
    MinHash signature = MinHash.withHashes(8);
    for (int n = 0; n < 300; n++) {
      byte[] before = Stored.bytes(signature);
      boolean changed = signature.add("item " + n % 200);
      assertThat(changed).isEqualTo(!Arrays.equals(before, Stored.bytes(signature)));
    }
  }

  @Test
  void anEmptySetHasNothingInCommonWithAny() {
    MinHash empty = of(Items.RANDOM, 0, 0);
    assertThat(empty.estimateJaccard(empty)).isZero();
    assertThat(empty.estimateJaccard(of(Items.RANDOM, 0, 1))).isZero();
    assertThat(empty.estimateCount()).isZero();
  }

  @Test
  void refusesUnlikeSignaturesAndBadSizes() {
    MinHash signature = MinHash.withHashes(64);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> signature.merge(MinHash.withHashes(65)))
        .withMessageContaining("hashes, not 64 and 65");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> signature.estimateJaccard(MinHash.withHashes(64, 1)))
        .withMessageContaining("seeds");
    assertThatIllegalArgumentException().isThrownBy(() -> MinHash.withHashes(0));
    assertThatIllegalArgumentException().isThrownBy(() -> MinHash.withHashes(4097));
  }

  @Test
  void reportsItsHealth() {
    Health health = of(Items.RANDOM, 0, 3).health();
    assertThat(health.items()).isEqualTo(3);
    assertThat(health.errorNow().orElseThrow()).isCloseTo(0.0442, within(0.0001));
    assertThat(health.status()).isEqualTo(Health.Status.OK);
  }

  @Test
  void isStoredAndSizedTruly() throws IOException {
    for (long seed : new long[] {MinHash.DEFAULT_SEED, 7}) {
      MinHash signature = MinHash.withHashes(5, seed);
      signature.add("a");
      assertThat(Stored.reloaded(signature, MinHash::readFrom).add("a")).isFalse();
      Sizes.assertTrue(signature, MinHash::readFrom);
      Stored.assertDamageIsHandled(signature, MinHash::readFrom, MinHash::health);
    }
  }
}

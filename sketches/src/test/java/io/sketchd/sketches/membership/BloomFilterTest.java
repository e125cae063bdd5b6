package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.within;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.hash.Murmur2;
import java.io.IOException;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class BloomFilterTest {
  @ParameterizedTest
  @EnumSource
  void keepsItsErrorRateAtCapacity(Items items) {
    BloomFilter filter = Filters.filled(BloomFilter.withCapacity(50_000, 0.01), items, 50_000);

    Filters.assertHolds(filter, items, 0, 50_000);
    // Theory gives 2,008 of 200,000, with a deviation of 47: a tenth is four deviations.
    long mistakes = Filters.claimed(filter, items, 50_000, 250_000);
    assertThat(mistakes).isCloseTo(2008, withinPercentage(10));
    assertThat(filter.falsePositiveRate()).isCloseTo(0.01, withinPercentage(10));
  }

  @ParameterizedTest
  @CsvSource({"0.1, 4.8", "0.01, 9.6", "0.001, 14.4", "0.0001, 19.2", "0.9, 2.9"})
  void costsTheOptimalBitsAnItem(double errorRate, double bits) {
    assertThat(BloomFilter.sizeFor(1_000_000, errorRate) * 8 / 1e6).isCloseTo(bits, within(0.05));
  }

  @Test
  void givingUpEarlyChangesNoAnswer() {
    SplittableRandom random = new SplittableRandom(1);
    for (double errorRate = 0.25; errorRate > 1e-5; errorRate /= 2) {
      // Overfull, so that many an absent item fails at its last probe alone.
      BloomFilter filter = BloomFilter.withCapacity(100, errorRate);
      random.longs(300).forEach(item -> filter.add(Long.toString(item)));
      for (int i = 0; i < 1000; i++) {
        long start = random.nextLong();
        long step = random.nextLong();
        assertThat(filter.screen(start, step) == 1 && filter.testScreened(start, step))
            .isEqualTo(filter.test(start, step));
      }
    }
  }

  @Test
  void setsTheSpecifiedBitsPastTwoToThe32() {
    BloomFilter filter = BloomFilter.withCapacity(500_000_000, 0.01);
    long bits = filter.shape().bits();
    int high = 0;
    for (int n = 0; n < 1000; n++) {
      byte[] item = Items.RANDOM.get(n);
      assertThat(filter.add(item)).isEqualTo(AddResult.ADDED);
      long a = Murmur2.hash64(item, 0, item.length, 0xc6a4a7935bd1e995L);
      long b = Murmur2.hash64(item, 0, item.length, a);
      for (int i = 0; i < 7; i++) {
        long bit = Long.remainderUnsigned(a + i * b, bits);
        assertThat(filter.bits().getByte(bit / 8) & (1 << (bit % 8))).isNotZero();
        high += bit >= 1L << 32 ? 1 : 0;
      }
    }
    assertThat(high).isPositive();
    assertThat(Filters.claimed(filter, Items.RANDOM, 0, 2000)).isEqualTo(1000);
  }

  @Test
  void takesItemsPastItsCapacityAndCountsEachOnce() {
    BloomFilter filter = BloomFilter.withCapacity(1, 0.01);

    assertThat(filter.add("a")).isEqualTo(AddResult.ADDED);
    assertThat(filter.add("a")).isEqualTo(AddResult.PRESENT);
    assertThat(filter.add("b")).isEqualTo(AddResult.ADDED);
    assertThat(filter.itemCount()).isEqualTo(2);
    assertThat(filter.capacity()).isEqualTo(1);
  }

  @ParameterizedTest
  @CsvSource({"0, 0.01", "-1, 0.01", "10, 0", "10, 1", "10, NaN", "9223372036854775807, 0.01"})
  void refusesImpossibleDimensions(long capacity, double errorRate) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> BloomFilter.withCapacity(capacity, errorRate));
  }

  @Test
  void survivesStorageAndRefusesDamage() throws IOException {
    BloomFilter filter = Filters.filled(BloomFilter.withCapacity(20, 0.01), Items.RANDOM, 20);

    Filters.assertHolds(Stored.reloaded(filter, BloomFilter::readFrom), Items.RANDOM, 0, 20);
    Stored.assertDamageIsHandled(
        filter,
        BloomFilter::readFrom,
        loaded -> {
          loaded.add("x");
          assertThat(loaded.mightContain("x")).isTrue();
          assertThat(loaded.falsePositiveRate()).isBetween(0.0, 1.0);
        });
  }
}

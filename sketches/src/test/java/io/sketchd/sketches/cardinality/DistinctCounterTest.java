package io.sketchd.sketches.cardinality;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.within;

import com.dynatrace.hash4j.distinctcount.UltraLogLog;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.IOException;
import java.util.Arrays;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class DistinctCounterTest {
  static DistinctCounter filled(DistinctCounter counter, long from, long to) {
    LongStream.range(from, to).forEach(n -> counter.add(Items.SEQUENTIAL.get(n)));
    return counter;
  }

  static DistinctCounter counterOf(int precision, long from, long to) {
    return filled(DistinctCounter.withPrecision(precision), from, to);
  }

  private static DistinctCounter read(byte[] stored, MemoryBudget budget) throws IOException {
    return DistinctCounter.readFrom(new DataInputStream(new ByteArrayInputStream(stored)), budget);
  }

  @ParameterizedTest
  @EnumSource
  void registersNeedAFifthLessMemoryThanAHyperLogLogForTheSameError(Items items) {
    int precision = 6;
    int runs = 4000;
    List<byte[]> stream = LongStream.range(0, 1000).mapToObj(items::get).toList();
    double sum = 0;
    double squares = 0;
    for (int seed = 0; seed < runs; seed++) {
      DistinctCounter counter = DistinctCounter.withPrecision(precision, seed * 1_000_003L);
      stream.forEach(counter::add);
      double error = (double) counter.estimateCount() / stream.size() - 1;
      sum += error;
      squares += error * error;
    }

    // Theory gives 0.72 of the HyperLogLog's, and the measure has a standard error of 0.016.
    double hyperLogLog = 1.04 * 1.04 * 6 / 8;
    assertThat((1 << precision) * squares / runs).isLessThan(0.8 * hyperLogLog);
    assertThat(sum / runs).isCloseTo(0, within(4 * Math.sqrt(squares) / runs));
  }

  @Test
  void theDefaultKeepsThatLeadWithItsOverheadCounted() {
    double error = DistinctCounter.standardError(13);
    assertThat(counterOf(13, 0, 10_000).sizeInBytes() * error * error)
        .isLessThan(0.8 * 1.04 * 1.04 * 6 / 8);
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 8, 13, 17, 20})
  void staysWithinFourStandardErrorsAndItsPromisedGrowth(int precision) {
    DistinctCounter counter = DistinctCounter.withPrecision(precision);
    assertThat(counter.estimateCount()).isZero();
    for (int from = 0, to = 1; to < 600_000; from = to, to = to * 3 / 2 + 1) {
      long promised = counter.sizeInBytes() + counter.maxGrowth(to - from);
      Health health = filled(counter, from, to).health();

      assertThat(counter.sizeInBytes()).isLessThanOrEqualTo(promised);
      // The two extra items are for rounding, and for collisions while those are rare events.
      double margin = 4 * health.errorNow().orElseThrow() * to + (to < 1000 ? 0 : 2);
      assertThat((double) counter.estimateCount()).isCloseTo(to, within(margin));
      assertThat(health.items()).isEqualTo(counter.estimateCount());
    }
  }

  @Test
  void hasTheRegistersOfAnUltraLogLogAndTellsWhenTheyChange() {
    DistinctCounter counter = DistinctCounter.withPrecision(8, 7);
    UltraLogLog model = UltraLogLog.create(8);
    for (int n = 0; n < 3000; n++) {
      byte[] item = Items.RANDOM.get(n % 2000 / 2);
      byte[] before = Stored.bytes(counter);
      assertThat(counter.add(item)).isEqualTo(!Arrays.equals(before, Stored.bytes(counter)));
      model.add(Hashing.xxh3_64(7).hashBytesToLong(item));
    }
    assertThat(Stored.bytes(counter)).endsWith(model.getState());
  }

  @Test
  void mergingEqualsAddingEverythingAtTheLowestPrecision() {
    SplittableRandom random = new SplittableRandom(1);
    for (int run = 0; run < 1000; run++) {
      int end = random.nextInt(1 << random.nextInt(12));
      int split = random.nextInt(end + 1);
      DistinctCounter left = counterOf(random.nextInt(4, 14), 0, split);
      DistinctCounter right = counterOf(random.nextInt(4, 14), random.nextInt(split + 1), end);
      DistinctCounter whole = counterOf(Math.min(left.precision(), right.precision()), 0, end);
      byte[] source = Stored.bytes(right);
      long promised = left.sizeInBytes() + left.maxGrowth(right);

      assertThat(DistinctCounter.estimateUnionCount(List.of(left, right)))
          .isEqualTo(whole.estimateCount());
      left.estimateCount();
      left.merge(right);
      assertThat(left.estimateCount()).isEqualTo(whole.estimateCount());
      left.merge(left);

      assertThat(Stored.bytes(left)).isEqualTo(Stored.bytes(whole));
      assertThat(left.sizeInBytes()).isEqualTo(whole.sizeInBytes()).isLessThanOrEqualTo(promised);
      assertThat(Stored.bytes(right)).isEqualTo(source);
    }
  }

  @Test
  void anEmptyCopyMergesWithItsOriginalButAnotherSeedDoesNot() {
    DistinctCounter seeded = filled(DistinctCounter.withError(0.02, 5), 0, 10);
    DistinctCounter empty = seeded.emptyCopy();
    assertThat(empty.estimateCount()).isZero();

    assertThatIllegalArgumentException()
        .isThrownBy(() -> empty.merge(counterOf(4, 0, 10)))
        .withMessageContaining("seeds");
    empty.merge(seeded);
    assertThat(Stored.bytes(empty)).isEqualTo(Stored.bytes(seeded));
  }

  @ParameterizedTest
  @CsvSource({"0.99, 4", "0.01, 13", "0.0085, 13", "0.0084, 14", "0.000744, 20"})
  void anErrorGivesTheLowestPrecisionThatMeetsIt(double error, int precision) {
    assertThat(DistinctCounter.withError(error).precision()).isEqualTo(precision);
  }

  @Test
  void refusesParametersOutOfRange() {
    for (double error : new double[] {0, 0.0007, 1, Double.NaN}) {
      assertThatIllegalArgumentException().isThrownBy(() -> DistinctCounter.withError(error));
    }
    assertThatIllegalArgumentException().isThrownBy(() -> DistinctCounter.withPrecision(3));
    assertThatIllegalArgumentException().isThrownBy(() -> DistinctCounter.withPrecision(21));
  }

  @Test
  void isDegradedOnceAMergeCostsItItsError() {
    DistinctCounter counter = filled(DistinctCounter.withError(0.01), 0, 8192);
    assertThat(counter.health().status()).isEqualTo(Health.Status.OK);
    assertThat(counter.health().errorTarget()).hasValue(0.01);
    // One item a register leaves 1/e of them empty, give or take 0.004.
    assertThat(counter.health().fill().orElseThrow()).isCloseTo(0.632, within(0.016));

    counter.merge(counterOf(12, 0, 1));
    assertThat(counter.health().status()).isEqualTo(Health.Status.DEGRADED);
  }

  @ParameterizedTest
  @CsvSource({"20, 0, 0, 160", "20, 0, 10, 200", "20, 0, 1000, 8400", "13, 9, 5000, 9000"})
  void knowsItsSizeWhichIsSmallForASmallSet(int precision, long seed, int items, long most)
      throws IOException {
    DistinctCounter counter = filled(DistinctCounter.withPrecision(precision, seed), 0, items);
    AtomicLong reserved = new AtomicLong();
    DistinctCounter twin = read(Stored.bytes(counter), reserved::addAndGet);
    // Subtracting the twin's graph leaves out what all counters share.
    long own =
        GraphLayout.parseInstance(counter, twin).totalSize()
            - GraphLayout.parseInstance(twin).totalSize();

    assertThat(List.of(counter.sizeInBytes(), twin.sizeInBytes(), reserved.get()))
        .containsOnly(own);
    assertThat(own).isLessThanOrEqualTo(most);
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 5, 12, 13, 500})
  void aReloadedCounterAndACopyGoOnAlikeAndDamageIsHandled(int items) throws IOException {
    DistinctCounter counter = counterOf(6, 0, items);
    byte[] stored = Stored.bytes(counter);
    for (DistinctCounter twin :
        List.of(counter.copy(), Stored.reloaded(counter, DistinctCounter::readFrom))) {
      assertThat(Stored.bytes(filled(twin, items, 900)))
          .isEqualTo(Stored.bytes(counterOf(6, 0, 900)));
    }
    assertThat(Stored.bytes(counter)).isEqualTo(stored);

    Stored.assertDamageIsHandled(
        counter,
        DistinctCounter::readFrom,
        damaged -> {
          damaged.merge(filled(damaged.emptyCopy(), 0, 20));
          assertThat(damaged.health().items()).isPositive();
        });
  }

  @Test
  void readsExactlyTheRegisterValuesThatHashesCanGive() throws IOException {
    Set<Byte> possible = new HashSet<>(Set.of((byte) 0));
    for (int zeros = 0; zeros <= 60; zeros++) {
      for (int below = 0; below < 4; below++) {
        UltraLogLog model = UltraLogLog.create(4).add((1L << 59) >>> zeros);
        model.add((1L << 59) >>> Math.max(0, zeros - (below & 1)));
        model.add((1L << 59) >>> Math.max(0, zeros - (below & 2)));
        possible.add(model.getState()[0]);
      }
    }
    byte[] stored = Stored.bytes(counterOf(4, 0, 100));
    for (int value = 0; value < 256; value++) {
      stored[stored.length - 1] = (byte) value;
      if (possible.contains((byte) value)) {
        assertThat(read(stored, MemoryBudget.UNLIMITED).estimateCount()).isPositive();
      } else {
        assertThatThrownBy(() -> read(stored, MemoryBudget.UNLIMITED))
            .isInstanceOf(SketchFormatException.class);
      }
    }
    Arrays.fill(stored, stored.length - 16, stored.length, (byte) 0xff);
    assertThat(read(stored, MemoryBudget.UNLIMITED).estimateCount()).isEqualTo(Long.MAX_VALUE);
  }

  @Test
  void theStoredFormNeverChanges() {
    DistinctCounter counter = DistinctCounter.withPrecision(DistinctCounter.DEFAULT_PRECISION);
    counter.add("");

    // XXH3 of nothing is 2d06800538d394c2: after its top 26 bits come three zeros.
    assertThat(HexFormat.of().formatHex(Stored.bytes(counter)))
        .isEqualTo("0103" + "0".repeat(32) + "0d" + "00000001" + "2d068003");
    assertThat(TokenSet.isToken(UltraLogLog.computeToken(0))).isTrue();
    assertThat(TokenSet.isToken(UltraLogLog.computeToken(0) + 1)).isFalse();
  }
}

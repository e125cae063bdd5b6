package io.sketchd.sketches.frequency;

import static io.sketchd.sketches.Health.Status.DEGRADED;
import static io.sketchd.sketches.Health.Status.FULL;
import static io.sketchd.sketches.Health.Status.OK;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatIndexOutOfBoundsException;
import static org.assertj.core.api.Assertions.within;

import io.sketchd.sketches.Sizes;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MorrisCountersTest {
  /**
   * Theory bounds the errors by 21.8% and 1.149%. With these numbers of slots, the targets are at
   * least three deviations of the measurement above that.
   */
  @ParameterizedTest
  @CsvSource({
    "8, 4000, 13, 1, 0.23",
    "8, 4000, 1000, 1, 0.23",
    "8, 4000, 300, 7, 0.23",
    "8, 4000, 1024, 4194304, 0.23",
    "8, 4000, 1, 4294967296, 0.23",
    "16, 600, 40000, 1, 0.012",
    "16, 300, 4096, 1048576, 0.012",
    "16, 2500, 1, 4294967296, 0.012"
  })
  void isUnbiasedAndWithinItsError(int bits, int slots, int adds, long amount, double target) {
    MorrisCounters counters = MorrisCounters.withSlots(slots, bits, 1);
    double sum = 0;
    double squares = 0;
    for (int index = 0; index < slots; index++) {
      for (int i = 0; i < adds; i++) {
        counters.add(index, amount);
      }
      double error = counters.estimateCount(index) / ((double) adds * amount) - 1;
      sum += error;
      squares += error * error;
    }

    double standardError = Math.sqrt(squares / slots);
    assertThat(standardError).isPositive().isLessThan(target);
    assertThat(sum / slots).isCloseTo(0, within(4 * standardError / Math.sqrt(slots)));
    assertThat(counters.totalCount()).isEqualTo(amount * adds * slots);
  }

  @ParameterizedTest
  @CsvSource({"8, 11, 0.218", "16, 3790, 0.01149"})
  void smallCountsAreExact(int bits, int exactUpTo, double errorBeyond) {
    MorrisCounters counters = MorrisCounters.withSlots(4, bits, 1);
    for (int count = 1; count < exactUpTo; count++) {
      assertThat(counters.add(1, 1)).isEqualTo(count);
    }
    assertThat(counters.health().errorNow()).hasValue(0);
    assertThat(counters.add(1, 1)).isEqualTo(counters.add(2, exactUpTo)).isEqualTo(exactUpTo);
    assertThat(counters.add(2, 0)).isEqualTo(exactUpTo);
    assertThat(counters.health().errorNow().orElseThrow()).isCloseTo(errorBeyond, within(1e-4));
    assertThat(counters.health().fill()).hasValue(0.5);
  }

  @ParameterizedTest
  @CsvSource({"8, 69311794044", "16, 68663696581"})
  void sticksNearTwoToThe36(int bits, long top) throws IOException {
    MorrisCounters counters = MorrisCounters.withSlots(100_000, bits, 1);
    counters.add(7, 1L << 35);
    assertThat(counters.health().status()).isEqualTo(OK);
    assertThat(counters.add(7, Long.MAX_VALUE)).isEqualTo(top).isEqualTo(counters.maxCount());
    assertThat(counters.add(7, 1)).isEqualTo(top);
    assertThat(counters.totalCount()).isEqualTo(Long.MAX_VALUE);
    assertThat(counters.estimateCount(6) + counters.estimateCount(8)).isZero();
    assertThat(List.of(counters.copy(), Stored.reloaded(counters, MorrisCounters::readFrom)))
        .allSatisfy(stuck -> assertThat(stuck.health().status()).isEqualTo(DEGRADED));

    LongStream.range(0, 60_000).forEach(index -> counters.add(index, top));
    assertThat(counters.health().status()).isEqualTo(FULL);
  }

  @Test
  void theFillIsNotFooledByARegularPattern() {
    MorrisCounters counters = MorrisCounters.withSlots(1 << 17, 8, 1);
    LongStream.range(0, 1 << 15).forEach(n -> counters.add(4 * n, 1));
    // Four standard errors of a share among 2,048 cells.
    assertThat(counters.health().fill().orElseThrow()).isCloseTo(0.25, within(0.04));
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 16})
  void copiesAndReloadsGoOnAlikeAndSeedsDiffer(int bits) throws IOException {
    MorrisCounters counters = MorrisCounters.withSlots(100, bits, 1);
    List<Long> first = addToEach(counters);
    MorrisCounters copy = counters.copy();
    MorrisCounters reloaded = Stored.reloaded(counters, MorrisCounters::readFrom);
    assertThat(addToEach(counters)).isEqualTo(addToEach(copy)).isEqualTo(addToEach(reloaded));
    assertThat(addToEach(MorrisCounters.withSlots(100, bits, 2))).isNotEqualTo(first);
  }

  private static List<Long> addToEach(MorrisCounters counters) {
    return LongStream.range(0, counters.slots())
        .mapToObj(index -> counters.add(index, 1_000_000 + index))
        .toList();
  }

  @Test
  void theStoredFormAndTheDrawsNeverChange() {
    MorrisCounters counters = MorrisCounters.withSlots(4, 16, 5);
    addToEach(counters);
    assertThat(HexFormat.of().formatHex(Stored.bytes(counters)))
        .isEqualTo(
            "0100"
                + "0000000000000005"
                + "0000000000000004"
                + "10"
                + "0000000000000004"
                + "00000000003d0906"
                + "205b1f5b205b205b");
  }

  @ParameterizedTest
  @CsvSource({"0, 8", "-1, 8", "1099511627777, 8", "1, 0", "1, 12", "1, 32"})
  void refusesImpossibleParameters(long slots, int bits) {
    assertThat(MorrisCounters.sizeFor(slots, bits)).isEqualTo(Long.MAX_VALUE);
    assertThatIllegalArgumentException().isThrownBy(() -> MorrisCounters.withSlots(slots, bits, 1));
  }

  @Test
  void aBadAddChangesNothing() {
    MorrisCounters counters = MorrisCounters.withSlots(3, 16, 1);
    byte[] before = Stored.bytes(counters);
    assertThatIllegalArgumentException().isThrownBy(() -> counters.add(0, -1));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> counters.add(1L << 32, 1));
    assertThatIndexOutOfBoundsException().isThrownBy(() -> counters.estimateCount(1L << 32));
    assertThat(Stored.bytes(counters)).isEqualTo(before);
  }

  @ParameterizedTest
  @ValueSource(ints = {8, 16})
  void damageIsHandledAndSizeIsTrue(int bits) throws IOException {
    Stored.assertDamageIsHandled(
        MorrisCounters.withSlots(3, bits, 1),
        MorrisCounters::readFrom,
        loaded -> assertThat(loaded.add(0, 5)).isPositive());
    MorrisCounters counters = MorrisCounters.withSlots(100_000, bits, 1);
    Sizes.assertTrue(counters, MorrisCounters::readFrom);
    assertThat(counters.sizeInBytes()).isLessThan(12_600L * bits);
  }
}

package io.sketchd.sketches.membership;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.sketches.Health.Status;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.util.HexFormat;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class QuotientFilterTest extends CountingFilterContract<QuotientFilter> {
  /** It starts as small as it can, so that every promise is tested across doublings. */
  @Override
  QuotientFilter create(long capacity, double errorRate, long seed) {
    return QuotientFilter.create(1, capacity, errorRate, seed);
  }

  @Override
  long sizeFor(long capacity, double errorRate, long seed) {
    return QuotientFilter.sizeFor(1, capacity, errorRate, seed);
  }

  @Override
  void merge(QuotientFilter target, QuotientFilter source) {
    target.merge(source);
  }

  @Override
  Stored.Reader<QuotientFilter> reader() {
    return QuotientFilter::readFrom;
  }

  @Override
  long maxCount() {
    return Long.MAX_VALUE;
  }

  @ParameterizedTest
  @EnumSource
  void keepsItsErrorAtThirtyTimesItsCapacity(Items items) {
    QuotientFilter filter = Filters.filled(QuotientFilter.withCapacity(1000, 0.01), items, 30_000);

    Filters.assertHolds(filter, items, 0, 30_000);
    assertThat(Filters.claimed(filter, items, 30_000, 130_000)).isLessThan(1000);
    Filters.assertErrorIsMeasured(filter, filter.health());
    assertThat(filter.health().errorNow().orElseThrow()).isLessThan(0.01);
  }

  @Test
  void doublesAtNineTenthsAndAsksFirst() {
    QuotientFilter filter =
        Filters.filled(QuotientFilter.withCapacity(900, 0.01), Items.RANDOM, 900);
    byte[] before = Stored.bytes(filter);
    assertThat(filter.makeRoom(21, Filters.NO_MEMORY)).isTrue();
    assertThatThrownBy(() -> filter.makeRoom(22, Filters.NO_MEMORY))
        .isInstanceOf(Filters.Refused.class);
    assertThatThrownBy(() -> filter.merge(filter, Filters.NO_MEMORY))
        .isInstanceOf(Filters.Refused.class);
    assertThat(Stored.bytes(filter)).isEqualTo(before);

    assertThat(filter.makeRoom(22, UNLIMITED)).isTrue();
    assertThat(filter.slotCount()).isEqualTo(2048);
    // Of 23 bits, 11 now name the slot; each slot also has three flags and a bit of the spill.
    assertThat(filter.sizeInBytes()).isBetween(2048L * 16 / 8, 2048L * 16 / 8 + 256);
  }

  @Test
  void isFullAtItsMaximumUntilAnItemIsRemoved() {
    QuotientFilter filter = Filters.filled(create(100, 0.01, 0), Items.RANDOM, 100);
    byte[] before = Stored.bytes(filter);

    assertThat(filter.add("more")).isEqualTo(AddResult.FULL);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> merge(filter, filter))
        .withMessageContaining("MAXCAPACITY is 100");
    assertThat(Stored.bytes(filter)).isEqualTo(before);
    assertThat(filter.health().status()).isEqualTo(Status.FULL);
    filter.remove(Items.RANDOM.get(0));
    assertThat(filter.health().status()).isEqualTo(Status.OK);
  }

  @Test
  void mergesAnyFilterOfTheSameWidth() {
    QuotientFilter small = Filters.filled(QuotientFilter.create(1, 1000, 0.01, 0), Items.RANDOM, 9);
    merge(small, Filters.filled(QuotientFilter.create(9000, 10_000, 0.1, 0), Items.RANDOM, 500));

    Filters.assertHolds(small, Items.RANDOM, 0, 500);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> merge(small, create(1000, 0.001, 0)))
        .withMessageContaining("fingerprint width");
  }

  @Test
  void countsCopiesExactlyAndOnceInItsError() throws IOException {
    QuotientFilter filter = create(1 << 20, 0.01, 0);
    for (int n = 0; n < 300_000; n++) {
      filter.add("again");
    }
    QuotientFilter loaded = Stored.reloaded(filter, reader());

    assertThat(loaded.estimateCount("again")).isEqualTo(300_000);
    assertThat(loaded.health().errorNow()).hasValue(0x1p-27);
  }

  @Test
  void keepsItsStoredLayout() {
    QuotientFilter filter = create(3, 0.01, 0);
    filter.add("a");
    filter.add("a");

    // The item's hash starts 111001 101: home 57, remainder 5.
    assertThat(HexFormat.of().formatHex(Stored.bytes(filter)))
        .isEqualTo(
            "01030000000000000000"
                + "3f847ae147ae147b"
                + "0000000000000001"
                + "0000000000000003"
                + "0000000000000002"
                + "06"
                + "0000000000000000" // The spill.
                + "0000000000000002" // Home 57 is occupied.
                + "0000000000000004" // Slot 58 ends its run.
                + "0000000000000004" // Slot 58 is a digit.
                + "000000000000000000000000000000000000000000680000");
  }
}

package io.sketchd.sketches.membership;

import static io.sketchd.sketches.Items.SEQUENTIAL;
import static io.sketchd.sketches.membership.AddResult.ADDED;
import static io.sketchd.sketches.membership.AddResult.FULL;
import static io.sketchd.sketches.membership.AddResult.PRESENT;
import static io.sketchd.sketches.membership.Filters.NO_MEMORY;
import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.membership.Filters.Refused;
import io.sketchd.sketches.membership.ScalableBloomFilter.Layer;
import java.io.IOException;
import java.util.Arrays;
import java.util.BitSet;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.openjdk.jol.info.GraphLayout;

class ScalableBloomFilterTest {
  private static final byte[] HEADER = ScalableBloomFilter.withCapacity(10, 0.01).dumpHeader();

  @ParameterizedTest
  @EnumSource
  void keepsItsErrorRateAsItGrows(Items items) {
    ScalableBloomFilter filter = Filters.filled(grownFrom(2000, 0), items, 30_000);

    assertThat(filter.layers()).hasSize(4);
    Filters.assertHolds(filter, items, 0, 30_000);
    // Four full layers give 0.94%: 1,875 of 200,000. The deviation, with that of the layers' fill,
    // is 65, so 15% is four deviations.
    long mistakes = Filters.claimed(filter, items, 30_000, 230_000);
    assertThat(mistakes).isCloseTo(1875, withinPercentage(15));
    assertThat(filter.falsePositiveRate()).isCloseTo(0.0094, withinPercentage(15));
  }

  @Test
  void dumpsTheBytesThatRedisDoes() {
    ScalableBloomFilter filter = ScalableBloomFilter.withCapacity(8, 0.01);
    "abcdefghijkl".chars().forEach(letter -> filter.add(Character.toString(letter)));

    HexFormat hex = HexFormat.of();
    assertThat(hex.formatHex(filter.dumpHeader()))
        .isEqualTo(
            "0c00000000000000020000000500000002000000"
                + "1000000000000000800000000000000008000000000000007b14ae47e17a743f"
                + "e9862fb2350e264008000000080000000000000000"
                + "2000000000000000000100000000000004000000000000007b14ae47e17a643f"
                + "4af7d49edef0284009000000100000000000000000");
    assertThat(hex.formatHex(filter.dumpChunk(0))).isEqualTo("130d804ec4512d3238d060dc50cf098f");
    assertThat(filter.dumpChunk(16)).hasSize(32);
    assertThat(filter.dumpChunk(48)).isEmpty();
    assertThat(filter.dumpChunk(-1)).isEmpty();
  }

  @Test
  void movesInChunksOfAtMost16MiB() throws IOException {
    ScalableBloomFilter filter = grownFrom(13_000_000, 1000);
    ScalableBloomFilter loaded = ScalableBloomFilter.fromDumpHeader(filter.dumpHeader(), UNLIMITED);
    Filters.copyChunks(filter, loaded);

    assertThat(filter.dumpChunk(0).length).isEqualTo(16 << 20);
    Filters.assertHolds(loaded, SEQUENTIAL, 0, 1000);
  }

  @Test
  void refusesAChunkThatSpansLayers() {
    ScalableBloomFilter filter = grownFrom(8, 12);
    byte[] before = Stored.bytes(filter);

    assertThatThrownBy(() -> filter.loadChunk(10, new byte[7], 0, 7))
        .isInstanceOf(IndexOutOfBoundsException.class);
    assertThat(Stored.bytes(filter)).isEqualTo(before);
  }

  @Test
  void aFilterThatCannotGrowRefusesOnlyNewItems() {
    ScalableBloomFilter fixed = ScalableBloomFilter.create(2, 0.001, 2, false, UNLIMITED);
    ScalableBloomFilter lastErrorRate = ScalableBloomFilter.create(1, 2e-323, 1, true, UNLIMITED);

    for (ScalableBloomFilter filter : Arrays.asList(fixed, lastErrorRate)) {
      assertThat(filter.addEach(Filters.batch(0, 3), UNLIMITED))
          .containsExactly(ADDED, ADDED, FULL);
      assertThat(filter.addEach(Filters.batch(1, 3), NO_MEMORY)).containsExactly(PRESENT, FULL);
    }
  }

  @Test
  void batchesActAsSingleItemsDo() {
    ScalableBloomFilter batched = grownFrom(10, 0);
    ScalableBloomFilter single = grownFrom(10, 0);
    for (int from = 0; from < 2000; from += 70) {
      AddResult[] results = batched.addEach(Filters.batch(from, from + 100), UNLIMITED);
      for (int i = 0; i < 100; i++) {
        assertThat(results[i]).isEqualTo(single.add(SEQUENTIAL.get(from + i)));
      }
      boolean[] found = batched.mightContainEach(Filters.batch(from + 50, from + 150));
      for (int i = 0; i < 100; i++) {
        assertThat(found[i]).isEqualTo(single.mightContain(SEQUENTIAL.get(from + 50 + i)));
      }
    }
    assertThat(Stored.bytes(batched)).isEqualTo(Stored.bytes(single));
  }

  @Test
  void aRefusedLayerChangesNothing() {
    ScalableBloomFilter filter = grownFrom(10, 8);
    byte[] before = Stored.bytes(filter);

    assertThatThrownBy(() -> filter.addEach(Filters.batch(0, 11), NO_MEMORY))
        .isInstanceOf(Refused.class);
    assertThat(Stored.bytes(filter)).isEqualTo(before);
    assertThat(filter.addEach(Filters.batch(0, 10), NO_MEMORY)).endsWith(PRESENT, ADDED, ADDED);
    assertThatThrownBy(() -> filter.add(new byte[1], 0, 1, NO_MEMORY)).isInstanceOf(Refused.class);
    assertThat(Stored.bytes(filter)).isEqualTo(Stored.bytes(grownFrom(10, 10)));
  }

  @ParameterizedTest
  @ValueSource(ints = {10, 101, 20_000})
  void reservesAndReportsItsTrueSize(int count) {
    AtomicLong reserved = new AtomicLong();
    ScalableBloomFilter filter =
        ScalableBloomFilter.create(100, 0.01, 2, true, reserved::addAndGet);
    filter.addEach(Filters.batch(0, count), reserved::addAndGet);

    // What a second filter adds to the heap leaves out the shapes and constants that they share.
    long alone = GraphLayout.parseInstance(filter).totalSize();
    long both = GraphLayout.parseInstance(filter, grownFrom(100, count)).totalSize();
    assertThat(filter.sizeInBytes()).isEqualTo(both - alone).isEqualTo(reserved.get());
  }

  @Test
  void aDefaultFilterTakes240Bytes() {
    assertThat(grownFrom(100, 10).sizeInBytes()).isLessThanOrEqualTo(240);
  }

  @Test
  void copiesAndReloadedFiltersGoOnAlike() throws IOException {
    ScalableBloomFilter filter = grownFrom(10, 50);
    ScalableBloomFilter copy = filter.copy();
    ScalableBloomFilter reloaded = Stored.reloaded(filter, ScalableBloomFilter::readFrom);
    byte[] later = Stored.bytes(Filters.filled(filter, SEQUENTIAL, 500));

    assertThat(Stored.bytes(copy)).isEqualTo(Stored.bytes(reloaded));
    assertThat(Stored.bytes(Filters.filled(copy, SEQUENTIAL, 500))).isEqualTo(later);
    assertThat(Stored.bytes(Filters.filled(reloaded, SEQUENTIAL, 500))).isEqualTo(later);
  }

  @Test
  void refusesDamage() {
    Stored.assertDamageIsHandled(
        grownFrom(4, 6),
        ScalableBloomFilter::readFrom,
        loaded -> assertThat(loaded.add("x") == FULL).isNotEqualTo(loaded.mightContain("x")));
  }

  @ParameterizedTest
  @CsvSource({
    "0, 8, 1, item count",
    "8, 4, 0, number of layers",
    "8, 4, -1, number of layers",
    "8, 4, 2, header length",
    "12, 4, 21, option",
    "12, 4, 1, 32-bit hashing",
    "16, 4, -1, expansion",
    "20, 8, 0, size",
    "20, 8, 2305843009213693968, size",
    "28, 8, 129, size",
    "36, 8, -1, item count",
    "44, 8, 0, error rate",
    "44, 8, -1, error rate",
    "52, 8, -1, number of hashes",
    "60, 4, 2147483647, number of hashes",
    "64, 8, 0, capacity",
    "64, 8, 9223372036854775807, capacity",
    "72, 1, 8, range",
    "72, 1, 64, range"
  })
  void refusesABadHeaderBeforeAllocating(int offset, int width, long value, String reason) {
    byte[] header = Filters.withField(HEADER, offset, width, value);

    assertThatThrownBy(() -> ScalableBloomFilter.fromDumpHeader(header, NO_MEMORY))
        .isInstanceOf(SketchFormatException.class)
        .hasMessageContaining(reason);
  }

  @Test
  void asksTheBudgetForAHugeHeader() {
    byte[] header = Filters.withField(Filters.withField(HEADER, 20, 8, 1L << 40), 28, 8, 1L << 43);

    assertThatThrownBy(() -> ScalableBloomFilter.fromDumpHeader(header, NO_MEMORY))
        .isInstanceOf(Refused.class);
  }

  @Test
  void aLayerWithARangeProbesModuloThatPowerOfTwo() throws IOException {
    ScalableBloomFilter filter =
        ScalableBloomFilter.fromDumpHeader(Filters.withField(HEADER, 72, 1, 5), UNLIMITED);
    byte[] item = {'a'};
    filter.add(item);

    long a = Murmur2.hash64(item, 0, 1, 0xc6a4a7935bd1e995L);
    BitSet expected = new BitSet();
    for (int i = 0; i < 8; i++) {
      expected.set((int) (a + i * Murmur2.hash64(item, 0, 1, a)) & 31);
    }
    assertThat(BitSet.valueOf(filter.dumpChunk(0))).isEqualTo(expected);
    assertThat(filter.health().fill()).hasValue(expected.cardinality() / 32.0);
    assertThat(filter.layers()).containsExactly(new Layer(128, 8, 10, 1, 0.005));
  }

  private static ScalableBloomFilter grownFrom(long capacity, int items) {
    return Filters.filled(ScalableBloomFilter.withCapacity(capacity, 0.01), SEQUENTIAL, items);
  }
}

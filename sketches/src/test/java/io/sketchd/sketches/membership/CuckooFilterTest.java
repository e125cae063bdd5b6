package io.sketchd.sketches.membership;

import static io.sketchd.sketches.Items.SEQUENTIAL;
import static io.sketchd.sketches.membership.Filters.NO_MEMORY;
import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.membership.Filters.Refused;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.openjdk.jol.info.GraphLayout;

class CuckooFilterTest {
  private static final int COMPACTING_ITEMS = 20_000;
  private static final byte[] HEADER = CuckooFilter.create(8, 2, 20, 2, UNLIMITED).dumpHeader();

  @ParameterizedTest
  @EnumSource
  void errsAsItsLoadImplies(Items items) {
    CuckooFilter filter = Filters.filled(CuckooFilter.withCapacity(65_536), items, 32_768);

    assertThat(filter.tableCount()).isEqualTo(1);
    Filters.assertHolds(filter, items, 0, 32_768);
    // A lookup meets two fingerprints on average: 2/255 of 200,000 is 1,569, with a deviation of
    // 40. A tenth is four deviations.
    assertThat(Filters.claimed(filter, items, 40_000, 240_000))
        .isCloseTo(1569, withinPercentage(10));
  }

  @Test
  void fillsBucketsOfFourAsFarAsThePaperFinds() {
    CuckooFilter filter = CuckooFilter.create(16_384, 4, 500, 0, UNLIMITED);
    int added = 0;
    while (filter.add(SEQUENTIAL.get(added)) == AddResult.ADDED) {
      added++;
    }
    // Fan et al. reach 95%; two points are the margin.
    assertThat(added / 16_384.0).isGreaterThan(0.93);
  }

  @Test
  void dumpsTheBytesThatRedisDoes() {
    CuckooFilter filter = CuckooFilter.create(64, 4, 20, 1, UNLIMITED);
    "abcdefghijkl".chars().forEach(letter -> filter.add(Character.toString(letter)));

    assertThat(HexFormat.of().formatHex(filter.dumpHeader()))
        .isEqualTo("0c00000000000000100000000000000000000000000000000100000000000000040014000100");
    assertThat(HexFormat.of().formatHex(filter.dumpChunk(0)))
        .startsWith("00000000c4bc0000000000001c00000085000000cbcd0000000000001015000000000000");
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 1", "2, 2", "3, 4", "4, 0", "16, 1"})
  void neverLosesAnItemWhileGrowingAndShrinking(int bucketSize, int expansion) {
    CuckooFilter filter = CuckooFilter.create(64, bucketSize, 20, expansion, UNLIMITED);
    SplittableRandom random = new SplittableRandom(1);
    int[] model = new int[500];
    for (int step = 0; step < 24_000; step++) {
      int n = random.nextInt(model.length);
      boolean filling = step / 2000 % 2 == 0;
      if (random.nextInt(10) < (filling ? 6 : 1)) {
        if (model[n] < 2 && filter.add(SEQUENTIAL.get(n)) == AddResult.ADDED) {
          model[n]++;
        }
      } else if (model[n] > 0) {
        assertThat(filter.remove(SEQUENTIAL.get(n))).isTrue();
        model[n]--;
      }
    }
    assertThat(filter.itemCount()).isEqualTo(IntStream.of(model).sum());
    for (int n = 0; n < model.length; n++) {
      assertThat(filter.estimateCount(SEQUENTIAL.get(n))).isGreaterThanOrEqualTo(model[n]);
      for (; model[n] > 0; model[n]--) {
        assertThat(filter.remove(SEQUENTIAL.get(n))).isTrue();
      }
    }
    filter.compact();
    assertThat(filter.tableCount()).isEqualTo(1);
    assertThat(filter.dumpChunk(0)).containsOnly(0);
  }

  @Test
  void aFailedAddChangesNothing() {
    CuckooFilter filter = CuckooFilter.create(64, 2, 50, 0, UNLIMITED);
    int failures = 0;
    for (int n = 0; n < 200; n++) {
      byte[] before = Stored.bytes(filter);
      if (filter.add(SEQUENTIAL.get(n)) == AddResult.FULL) {
        assertThat(Stored.bytes(filter)).isEqualTo(before);
        failures++;
      }
    }
    assertThat(failures).isGreaterThanOrEqualTo(200 - 64);
  }

  @Test
  void aBatchThatIsRefusedItsThirdTableChangesNothing() {
    CuckooFilter filter = grownFrom(256, 100);
    byte[] before = Stored.bytes(filter);
    long size = filter.sizeInBytes();
    AtomicLong tables = new AtomicLong();
    MemoryBudget twoTables =
        bytes -> (tables.incrementAndGet() > 2 ? NO_MEMORY : UNLIMITED).reserve(bytes);

    assertThatThrownBy(() -> filter.addEach(Filters.batch(100, 2000), twoTables))
        .isInstanceOf(Refused.class);
    assertThat(Stored.bytes(filter)).isEqualTo(before);
    assertThat(filter.sizeInBytes()).isEqualTo(size);
  }

  @Test
  void aRefusedBatchLeavesACompactionWhereItWas() throws IOException {
    CuckooFilter filter = compacting();
    byte[] before = Stored.bytes(filter);

    assertThatThrownBy(() -> filter.addEach(Filters.batch(30_000, 200_000), NO_MEMORY))
        .isInstanceOf(Refused.class);
    assertThat(Stored.bytes(filter)).isEqualTo(before);
  }

  @Test
  void compactsALargeFilterALittleAtATimeWhileItemsComeAndGo() throws IOException {
    CuckooFilter filter = compacting();
    CuckooFilter copy = filter.copy();
    CuckooFilter reloaded = Stored.reloaded(filter, CuckooFilter::readFrom);

    int steps = 0;
    for (; filter.tableCount() > 1 && steps < 1000; steps++) {
      for (CuckooFilter each : List.of(filter, copy, reloaded)) {
        each.remove(SEQUENTIAL.get(steps));
        each.add(SEQUENTIAL.get(COMPACTING_ITEMS + steps));
      }
    }
    // A removal moves some hundreds of the 20,000 items at most.
    assertThat(steps).isBetween(20, 999);
    Filters.assertHolds(filter, SEQUENTIAL, steps, COMPACTING_ITEMS + steps);
    assertThat(Stored.bytes(filter))
        .isEqualTo(Stored.bytes(copy))
        .isEqualTo(Stored.bytes(reloaded));
  }

  @Test
  void oneRemovalCompactsASmallFilter() {
    CuckooFilter filter = CuckooFilter.withCapacity(32_768);
    for (int copy = 0; copy < 5; copy++) {
      filter.add("a");
    }
    filter.add("b");
    assertThat(filter.tableCount()).isEqualTo(2);

    filter.remove("a");
    assertThat(filter.tableCount()).isEqualTo(1);
    assertThat(filter.mightContain("b")).isTrue();
  }

  @Test
  void itemsThatOverflowDuringACompactionAreKept() throws IOException {
    CuckooFilter filter = compacting();
    filter.addEach(Filters.batch(COMPACTING_ITEMS, 60_000), UNLIMITED);

    for (int n = 0; n < 60_000; n++) {
      assertThat(filter.remove(SEQUENTIAL.get(n))).isTrue();
    }
  }

  @Test
  void addsIfAbsentOnlyOnce() {
    CuckooFilter filter = grownFrom(1024, 2);

    assertThat(filter.addEachIfAbsent(Filters.batch(1, 3), NO_MEMORY))
        .containsExactly(AddResult.PRESENT, AddResult.ADDED);
    assertThat(filter.addIfAbsent(new byte[] {'2'}, 0, 1, NO_MEMORY)).isEqualTo(AddResult.PRESENT);
    assertThat(filter.estimateCount("2")).isEqualTo(1);
  }

  @Test
  void stopsGrowingAtTheMostTables() {
    CuckooFilter filter = CuckooFilter.create(1, 1, 1, 1, UNLIMITED);

    assertThat(filter.addEach(Filters.batch(0, CuckooFilter.MAX_TABLES + 1), UNLIMITED))
        .endsWith(AddResult.ADDED, AddResult.FULL);
  }

  @ParameterizedTest
  @CsvSource({"1024, 10", "1024, 5000", "40000, 100000"})
  void reservesAndReportsItsTrueSize(int capacity, int count) {
    AtomicLong reserved = new AtomicLong();
    CuckooFilter filter = CuckooFilter.create(capacity, 2, 20, 1, reserved::addAndGet);
    filter.addEach(Filters.batch(0, count), reserved::addAndGet);

    long alone = GraphLayout.parseInstance(filter).totalSize();
    long both = GraphLayout.parseInstance(filter, grownFrom(capacity, count)).totalSize();
    assertThat(filter.sizeInBytes()).isEqualTo(both - alone).isEqualTo(reserved.get());
  }

  @Test
  void movesInChunks() throws IOException {
    CuckooFilter filter =
        Filters.filled(CuckooFilter.create(30, 3, 20, 2, UNLIMITED), SEQUENTIAL, 500);
    CuckooFilter loaded = CuckooFilter.fromDumpHeader(filter.dumpHeader(), UNLIMITED);
    Filters.copyChunks(filter, loaded);

    assertThat(Stored.bytes(loaded)).isEqualTo(Stored.bytes(filter));
  }

  @Test
  void refusesDamage() {
    Stored.assertDamageIsHandled(
        grownFrom(8, 12),
        CuckooFilter::readFrom,
        loaded -> {
          boolean added = loaded.add("x") == AddResult.ADDED;
          loaded.compact();
          assertThat(loaded.remove("x") || !added).isTrue();
        });
  }

  @ParameterizedTest
  @CsvSource({
    "0, 8, -1, item count",
    "8, 8, 0, number of buckets",
    "8, 8, 3, number of buckets",
    "8, 8, -9223372036854775808, table size",
    "8, 8, 4611686018427387904, table size",
    "16, 8, -1, delete count",
    "24, 8, 0, number of tables",
    "24, 8, 4294967297, number of tables",
    "24, 8, 100, table size",
    "32, 2, 0, bucket size",
    "32, 2, 256, bucket size",
    "34, 2, 0, number of kicks",
    "36, 2, 3, expansion"
  })
  void refusesABadHeaderBeforeAllocating(int offset, int width, long value, String reason) {
    byte[] header = Filters.withField(HEADER, offset, width, value);

    assertThatThrownBy(() -> CuckooFilter.fromDumpHeader(header, NO_MEMORY))
        .isInstanceOf(SketchFormatException.class)
        .hasMessageContaining(reason);
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "9223372036854775807, 9223372036854775805"})
  void falseCountsInAHeaderStayLoadable(long count, long afterwards) throws IOException {
    byte[] header = Filters.withField(Filters.withField(HEADER, 0, 8, count), 16, 8, count);
    CuckooFilter filter = CuckooFilter.fromDumpHeader(header, UNLIMITED);
    Filters.copyChunks(grownFrom(8, 2), filter);
    filter.remove("0");
    filter.add("a");
    filter.add("b");
    filter.remove("a");
    filter.remove("b");
    filter.add("c");
    filter.remove("1");

    CuckooFilter reloaded = Stored.reloaded(filter, CuckooFilter::readFrom);
    assertThat(reloaded.itemCount()).isEqualTo(afterwards);
  }

  @ParameterizedTest
  @CsvSource({
    "1, 2, 20, 1",
    "-8, 2, 20, 1",
    "9223372036854775807, 1, 20, 1",
    "1000, 0, 20, 1",
    "1000, 256, 20, 1",
    "1000, 2, 0, 1",
    "1000, 2, 20, -1"
  })
  void refusesImpossibleDimensions(long capacity, int bucketSize, int kicks, int expansion) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> CuckooFilter.create(capacity, bucketSize, kicks, expansion, NO_MEMORY));
  }

  /**
   * Returns a filter whose items are all in the second of two tables, which it has begun to empty.
   */
  private static CuckooFilter compacting() throws IOException {
    byte[] header = CuckooFilter.withCapacity(65_536).dumpHeader();
    header = Filters.withField(Filters.withField(header, 24, 8, 2), 16, 8, COMPACTING_ITEMS);
    CuckooFilter filter = CuckooFilter.fromDumpHeader(header, UNLIMITED);
    Filters.filled(filter, SEQUENTIAL, COMPACTING_ITEMS).add("last");
    filter.remove("last");
    assertThat(filter.removalCount()).isZero();
    return filter;
  }

  private static CuckooFilter grownFrom(long capacity, int items) {
    return Filters.filled(CuckooFilter.withCapacity(capacity), SEQUENTIAL, items);
  }
}

package io.sketchd.sketches.internal.work;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.Stored;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.ItemBatch;
import io.sketchd.sketches.membership.QuotientFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.WindowedFilter;
import io.sketchd.sketches.similarity.CosineScheme;
import io.sketchd.sketches.similarity.JaccardScheme;
import io.sketchd.sketches.similarity.LshIndex;
import io.sketchd.sketches.similarity.LshInput;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Window;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.time.Duration;
import java.util.Collections;
import java.util.stream.IntStream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Long calls must say so while they can still stop, and usual ones must not. Nothing is timed. */
class WorkTest {
  private static final long LONG_NANOS = 1_000_000;
  private static final byte[] ITEM = "item".getBytes(UTF_8);

  private static final class TooLong extends RuntimeException {}

  /** Stops a call as a server does, once its work adds up to a millisecond. */
  private static final class Impatient implements MeteredBudget {
    private long told;

    @Override
    public void reserve(long bytes) {}

    @Override
    public void expectWork(long nanos) {
      told += nanos;
      if (told > LONG_NANOS) {
        throw new TooLong();
      }
    }
  }

  private static ItemBatch batch(int from, int to) {
    return ItemBatch.of(IntStream.range(from, to).mapToObj(Items.SEQUENTIAL::get).toList());
  }

  private static void assertStopsUnchanged(Sketch<?> sketch, ThrowingCallable call) {
    byte[] before = Stored.bytes(sketch);
    assertThatExceptionOfType(TooLong.class).isThrownBy(call);
    assertThat(Stored.bytes(sketch)).isEqualTo(before);
  }

  private static DataInputStream stored(Sketch<?> sketch) {
    return new DataInputStream(new ByteArrayInputStream(Stored.bytes(sketch)));
  }

  @ParameterizedTest
  @CsvSource({"2, 20, 1", "2, 500, 2", "4, 65535, 0", "1, 3000, 1"})
  void meteringChangesNoCuckooFilter(int bucketSize, int kicks, int expansion) {
    CuckooFilter plain = CuckooFilter.create(4096, bucketSize, kicks, expansion, UNLIMITED);
    CuckooFilter metered = CuckooFilter.create(4096, bucketSize, kicks, expansion, UNLIMITED);

    assertThat(metered.addEach(batch(0, 4100), new Patient()))
        .isEqualTo(plain.addEach(batch(0, 4100), UNLIMITED));
    assertThat(Stored.bytes(metered)).isEqualTo(Stored.bytes(plain));
  }

  @Test
  void manyKicksAreLongOnlyWhenTheyAreMade() {
    CuckooFilter filter = CuckooFilter.create(1024, 4, CuckooFilter.MAX_KICKS, 0, UNLIMITED);
    filter.addEach(batch(0, 900), new Impatient());

    assertStopsUnchanged(filter, () -> filter.addEach(batch(900, 1100), new Impatient()));

    filter.addEach(batch(900, 1100), UNLIMITED);
    assertThat(filter.itemCount()).isGreaterThan(1000);
    assertStopsUnchanged(filter, () -> filter.add(ITEM, 0, ITEM.length, new Impatient()));
  }

  @Test
  void copiesOfOneItemAreLongInAnEmptyCuckooFilter() {
    CuckooFilter filter = CuckooFilter.create(1 << 16, 2, 20, 0, UNLIMITED);
    ItemBatch copies = ItemBatch.of(Collections.nCopies(5000, ITEM));

    assertStopsUnchanged(filter, () -> filter.addEach(copies, new Impatient()));
  }

  @Test
  void aBatchThatAddsManyCuckooTablesIsLong() {
    CuckooFilter filter = CuckooFilter.create(16, 2, 1, 1, UNLIMITED);

    assertStopsUnchanged(filter, () -> filter.addEach(batch(0, 4000), new Impatient()));
  }

  @Test
  void aLargeQuotientFilterIsLongToGrowMergeAndRead() {
    QuotientFilter filter = QuotientFilter.withCapacity(1000, 0.01);
    QuotientFilter empty = QuotientFilter.withCapacity(1000, 0.01);
    filter.merge(empty, new Impatient());
    IntStream.range(0, 28_000).forEach(n -> filter.add(Items.SEQUENTIAL.get(n)));
    assertThat(filter.makeRoom(1, new Impatient())).isTrue();

    assertStopsUnchanged(filter, () -> filter.makeRoom(2000, new Impatient()));
    assertStopsUnchanged(filter, () -> filter.merge(empty, new Impatient()));
    assertStopsUnchanged(filter, () -> QuotientFilter.readFrom(stored(filter), new Impatient()));
  }

  @Test
  void aBloomFiltersItemsAreLongWithManyLayersOrHashes() {
    ScalableBloomFilter usual = ScalableBloomFilter.withCapacity(100, 0.01);
    ScalableBloomFilter layered = ScalableBloomFilter.create(2, 0.01, 1, true, UNLIMITED);
    assertThat(usual.workToAdd(1000)).isLessThan(LONG_NANOS);
    assertThat(layered.workToFind(1000)).isLessThan(LONG_NANOS);
    assertThat(layered.workToAdd(1000)).isGreaterThan(LONG_NANOS);

    layered.addEach(batch(0, 1000), UNLIMITED);

    assertThat(layered.workToFind(1000)).isGreaterThan(LONG_NANOS);
    assertThat(ScalableBloomFilter.withCapacity(1000, 1e-200).workToAdd(1000))
        .isGreaterThan(LONG_NANOS);
  }

  @Test
  void aWindowedFiltersItemsAreLongWithManyTables() {
    Window minute = Window.of(Duration.ofMinutes(1));
    WindowedFilter layered = WindowedFilter.create(4, 0.01, 1, minute, UNLIMITED);
    assertThat(WindowedFilter.withCapacity(4, 0.01, minute).workToAdd(1000)).isLessThan(LONG_NANOS);
    assertThat(layered.workToFind(1000)).isLessThan(LONG_NANOS);
    assertThat(layered.workToAdd(1000)).isGreaterThan(LONG_NANOS);

    IntStream.range(0, 1000).forEach(n -> layered.add("item" + n, Moment.at(0)));

    assertThat(layered.workToFind(1000)).isGreaterThan(LONG_NANOS);
  }

  @Test
  void aSearchIsLongOnlyInCrowdedBuckets() {
    LshIndex index = LshIndex.of(JaccardScheme.withThreshold(0.5));
    LshInput common = LshInput.items("a", "b");
    IntStream.range(0, 3000).forEach(n -> index.add("copy" + n, common));
    index.add(ITEM, LshInput.items("rare"), new Impatient());

    assertThat(index.meteredQuery(LshInput.items("rare"), 10, new Impatient()::expectWork))
        .hasSize(1);
    assertThat(index.meteredNeighborsOf(ITEM, 10, new Impatient()::expectWork)).isEmpty();
    assertStopsUnchanged(index, () -> index.meteredQuery(common, 1, new Impatient()::expectWork));
    byte[] copy = "copy0".getBytes(UTF_8);
    assertStopsUnchanged(
        index, () -> index.meteredNeighborsOf(copy, 1, new Impatient()::expectWork));
    assertStopsUnchanged(index, () -> LshIndex.readFrom(stored(index), new Impatient()));
  }

  @Test
  void aLongTextOrALargeProjectionIsLongToAdd() {
    LshIndex texts = LshIndex.of(JaccardScheme.withThreshold(0.5));
    LshInput book = LshInput.text("word ".repeat(20_000));
    assertStopsUnchanged(texts, () -> texts.add(ITEM, book, new Impatient()));

    LshIndex vectors =
        LshIndex.of(CosineScheme.of(2048, CosineScheme.Method.HYPERPLANE, 128, 1, 0));
    LshInput vector = LshInput.vector(IntStream.range(0, 2048).asDoubleStream().toArray());
    assertStopsUnchanged(vectors, () -> vectors.add(ITEM, vector, new Impatient()));
  }

  /** Listens to estimates, and allows any work and any memory. */
  private static final class Patient implements MeteredBudget {
    @Override
    public void reserve(long bytes) {}

    @Override
    public void expectWork(long nanos) {}
  }
}

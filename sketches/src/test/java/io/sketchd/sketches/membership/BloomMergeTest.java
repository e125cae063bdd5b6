package io.sketchd.sketches.membership;

import static io.sketchd.sketches.memory.MemoryBudget.UNLIMITED;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Items;
import io.sketchd.sketches.Stored;
import java.io.IOException;
import java.util.BitSet;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class BloomMergeTest {
  private static ScalableBloomFilter holding(long capacity, Items items, int from, int to) {
    ScalableBloomFilter filter = ScalableBloomFilter.withCapacity(capacity, 0.01);
    for (int n = from; n < to; n++) {
      filter.add(items.get(n));
    }
    return filter;
  }

  @ParameterizedTest
  @EnumSource
  void equalsAddingEverythingToOneLayerAndCountsCommonItemsOnce(Items items) {
    ScalableBloomFilter merged = holding(20_000, items, 0, 10_000);
    merged.merge(holding(20_000, items, 5000, 15_000));

    assertThat(merged.dumpChunk(0)).isEqualTo(holding(20_000, items, 0, 15_000).dumpChunk(0));
    // The estimate's deviation is 25 items, so 1% is six of them.
    assertThat(merged.itemCount()).isCloseTo(15_000, withinPercentage(1));
  }

  @Test
  void copiesFurtherLayersAndAsksForTheirSize() {
    ScalableBloomFilter target = holding(100, Items.RANDOM, 0, 50);
    ScalableBloomFilter source = holding(100, Items.RANDOM, 50, 1000);
    byte[] targetBefore = Stored.bytes(target);
    byte[] sourceBefore = Stored.bytes(source);
    assertThatThrownBy(() -> target.merge(source, Filters.NO_MEMORY))
        .isInstanceOf(Filters.Refused.class);
    assertThat(Stored.bytes(target)).isEqualTo(targetBefore);

    long[] size = {target.sizeInBytes()};
    target.merge(source, bytes -> size[0] += bytes);
    assertThat(target.sizeInBytes()).isEqualTo(size[0]);
    assertThat(target.layers().subList(1, 4)).isEqualTo(source.layers().subList(1, 4));
    Filters.filled(target, Items.SEQUENTIAL, 100);
    assertThat(Stored.bytes(source)).isEqualTo(sourceBefore);
  }

  @ParameterizedTest
  @CsvSource({
    "101, 0.01, 2, capacity",
    "100, 0.02, 2, error rate",
    "100, 0.01, 3, expansion",
    "100, 0.005, 0, expansion"
  })
  void refusesUnlikeFilters(long capacity, double errorRate, int expansion, String cause) {
    ScalableBloomFilter other =
        ScalableBloomFilter.create(capacity, errorRate, expansion, true, UNLIMITED);

    assertThatIllegalArgumentException()
        .isThrownBy(() -> ScalableBloomFilter.withCapacity(100, 0.01).merge(other, UNLIMITED))
        .withMessageEndingWith("the same " + cause);
  }

  @Test
  void noMixOfAddsGrowthAndMergesLosesAnItem() throws IOException {
    SplittableRandom random = new SplittableRandom(1);
    for (int round = 0; round < 20; round++) {
      ScalableBloomFilter[] filters = new ScalableBloomFilter[3];
      BitSet[] held = {new BitSet(), new BitSet(), new BitSet()};
      for (int i = 0; i < filters.length; i++) {
        filters[i] = ScalableBloomFilter.create(1 + round, 0.001, 1 + round % 3, true, UNLIMITED);
      }
      for (int step = 0; step < 1000; step++) {
        int i = random.nextInt(3);
        if (random.nextInt(100) > 0) {
          filters[i].add(Items.SEQUENTIAL.get(step));
          held[i].set(step);
        } else {
          int source = random.nextInt(3);
          filters[i].merge(filters[source], UNLIMITED);
          held[i].or(held[source]);
          ScalableBloomFilter loaded = Stored.reloaded(filters[i], ScalableBloomFilter::readFrom);
          assertThat(held[i].stream()).allMatch(n -> loaded.mightContain(Items.SEQUENTIAL.get(n)));
        }
      }
    }
  }
}

package io.sketchd.sketches.membership;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.Items;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.SplittableRandom;
import java.util.stream.IntStream;
import java.util.stream.LongStream;

/** What the tests of all filters do. */
final class Filters {
  static final class Refused extends RuntimeException {}

  static final MemoryBudget NO_MEMORY =
      bytes -> {
        throw new Refused();
      };

  private Filters() {}

  static ItemBatch batch(int from, int to) {
    return ItemBatch.of(IntStream.range(from, to).mapToObj(Items.SEQUENTIAL::get).toList());
  }

  static <F extends MembershipFilter> F filled(F filter, Items items, int count) {
    for (int n = 0; n < count; n++) {
      filter.add(items.get(n));
    }
    return filter;
  }

  /** Returns how many of the items numbered {@code from} to {@code to - 1} the filter claims. */
  static long claimed(MembershipFilter filter, Items items, long from, long to) {
    return LongStream.range(from, to).filter(n -> filter.mightContain(items.get(n))).count();
  }

  /**
   * Checks the reported error against items never added. They are offered until 1,000 are claimed,
   * which measures the rate to 3%: the fifth that is allowed is six deviations.
   */
  static void assertErrorIsMeasured(MembershipFilter filter, Health health) {
    SplittableRandom random = new SplittableRandom(1);
    byte[] stranger = new byte[7];
    int offered = 0;
    int claimed = 0;
    for (; claimed < 1000 && offered < 10_000_000; offered++) {
      random.nextBytes(stranger);
      claimed += filter.mightContain(stranger) ? 1 : 0;
    }
    assertThat(health.errorNow().orElseThrow())
        .isCloseTo((double) claimed / offered, withinPercentage(20));
  }

  static void assertHolds(MembershipFilter filter, Items items, int from, int to) {
    assertThat(claimed(filter, items, from, to)).isEqualTo(to - from);
  }

  static void copyChunks(ChunkedDump source, ChunkedDump target) {
    for (long position = 0; source.chunkRoom(position) > 0; ) {
      byte[] chunk = source.dumpChunk(position);
      target.loadChunk(position, chunk, 0, chunk.length);
      position += chunk.length;
    }
  }

  /** Returns a header with one little-endian field replaced. */
  static byte[] withField(byte[] header, int offset, int width, long value) {
    byte[] changed = header.clone();
    System.arraycopy(Records.allocate(8).putLong(value).array(), 0, changed, offset, width);
    return changed;
  }
}

package io.sketchd.server.family.membership;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.similarity.LshCommands;
import io.sketchd.server.family.similarity.MinHashCommands;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class FilterWorkTest {
  private static final long LONG_NANOS = 1_000_000;

  /** One that is not would be taken for long whenever its key is large. */
  @Test
  void noCommandOfAFilterOrAnIndexIsJudgedByTheSizeOfItsKey() {
    CommandTable table = new CommandTable();
    List.of(
            new BloomCommands(),
            new CuckooCommands(),
            new CountingBloomCommands(),
            new QuotientCommands(),
            new MinHashCommands(),
            new LshCommands())
        .forEach(table::add);

    assertThat(table.all())
        .isNotEmpty()
        .filteredOn(c -> !c.is(Flag.FAST) && !c.is(Flag.ADDS) && !c.is(Flag.METERED))
        .extracting(Command::name)
        .isEmpty();
  }

  @Test
  void onlyLargeFiltersAreLongToMerge() {
    assertThat(FilterWork.ofMerging(CountingBloomFilter.withCapacity(10_000, 0.01)))
        .isLessThan(LONG_NANOS);
    assertThat(FilterWork.ofMerging(CountingBloomFilter.withCapacity(1_000_000, 0.01)))
        .isGreaterThan(LONG_NANOS);
    assertThat(FilterWork.ofMerging(ScalableBloomFilter.withCapacity(10_000, 0.01)))
        .isLessThan(LONG_NANOS);
    assertThat(FilterWork.ofMerging(ScalableBloomFilter.withCapacity(2_000_000, 0.01)))
        .isGreaterThan(LONG_NANOS);
  }

  @Test
  void onlyACuckooFilterThatHasGrownIsLongToCompact() {
    CuckooFilter filter = CuckooFilter.withCapacity(1 << 17);
    IntStream.range(0, 50_000).forEach(n -> filter.add("item" + n));
    assertThat(FilterWork.ofCompacting(filter)).isZero();

    IntStream.range(50_000, 150_000).forEach(n -> filter.add("item" + n));

    assertThat(FilterWork.ofCompacting(filter)).isGreaterThan(LONG_NANOS);
  }
}

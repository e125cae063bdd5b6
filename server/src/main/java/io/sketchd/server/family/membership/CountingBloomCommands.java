package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.METERED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CountingFilter;
import java.util.List;

/** {@code CBF.*}: counting Bloom filters. */
public final class CountingBloomCommands implements CommandFamily {
  private static final ValueType<CountingBloomFilter> COUNTING_BLOOM =
      ValueType.ofSketch("cbf", "cbf", CountingBloomFilter::readFrom);

  @Override
  public String category() {
    return "cbf";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(COUNTING_BLOOM);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "CBF.CREATE",
            "key error capacity [SEED seed]",
            "Creates a counting Bloom filter for so many items at a rate of false positives.",
            CountingBloomCommands::create)
        .with(METERED);
    table
        .write(
            "CBF.ADD",
            "key item...",
            "Adds a copy of each item, and tells which were new.",
            call ->
                CountingHandlers.add(call, call.update(1, COUNTING_BLOOM, SketchHandlers.NO_KEY)))
        .with(METERED);
    CountingHandlers.register(table, "CBF", COUNTING_BLOOM);
    SketchHandlers.merge(
            table,
            "CBF",
            "Adds to a filter every copy in others that were created alike.",
            CountingBloomCommands::merge)
        .with(METERED);
    SketchHandlers.info(table, "CBF", COUNTING_BLOOM, CountingBloomCommands::describe);
  }

  private static void create(Call call) {
    double errorRate = CountingHandlers.errorRate(call);
    long capacity = CountingHandlers.capacity(call, CountingBloomFilter.MAX_CAPACITY);
    long seed =
        Options.parse(call, CountingHandlers.FIRST_OPTION, "SEED n")
            .seed(CountingFilter.DEFAULT_SEED);
    CountingHandlers.create(
        call,
        COUNTING_BLOOM,
        () -> CountingBloomFilter.sizeFor(capacity, errorRate, seed),
        () -> CountingBloomFilter.create(capacity, errorRate, seed));
  }

  private static void merge(Call call) {
    SketchHandlers.fold(
        call,
        COUNTING_BLOOM,
        (target, source, budget) -> {
          call.expectWork(FilterWork.ofMerging(source));
          target.merge(source);
        });
  }

  private static Fields describe(CountingBloomFilter filter) {
    return new Fields()
        .add("error", filter.errorRate())
        .add("capacity", filter.capacity())
        .add("items", filter.itemCount())
        .add("counters", filter.counterCount())
        .add("hashes", filter.hashCount())
        .add("bytes", filter.sizeInBytes());
  }
}

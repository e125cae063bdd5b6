package io.sketchd.server.family.sampling;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.family.common.SketchHandlers.NO_KEY;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.sampling.Reservoir;
import java.util.List;

/** {@code SAMPLE.*}: uniform and weighted reservoirs. */
public final class SampleCommands implements CommandFamily {
  private static final ValueType<Reservoir> SAMPLE =
      ValueType.ofSketch("sample", "sample", Reservoir::readFrom);

  @Override
  public String category() {
    return "sample";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(SAMPLE);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "SAMPLE.CREATE",
            "key [SIZE size] [SEED seed]",
            "Creates a reservoir, which keeps a fair sample of what it is offered.",
            SampleCommands::create)
        .with(FAST);
    table
        .write(
            "SAMPLE.ADD",
            "key item...",
            "Offers items with weight 1, creating the reservoir if needed.",
            call -> offer(call, false))
        .with(FAST);
    table
        .write(
            "SAMPLE.WADD",
            "key (item weight)...",
            "Offers items with weights, creating the reservoir if needed.",
            SampleCommands::addWeighted)
        .with(FAST);
    table.read(
        "SAMPLE.GET",
        "key [COUNT count]",
        "Returns the sample, or the first items drawn.",
        SampleCommands::get);
    SketchHandlers.merge(
        table,
        "SAMPLE",
        SAMPLE,
        "Makes the destination a fair sample of its own stream and the sources'.",
        SampleCommands::merge,
        (first, call) -> merge(Reservoir.withSize(first.size(), call.randomSeed()), first, call));
    SketchHandlers.info(table, "SAMPLE", SAMPLE, SampleCommands::describe);
  }

  private static void create(Call call) {
    Reservoir empty = fromOptions(call, Options.parse(call, 2, "SIZE n", "SEED n"));
    SketchHandlers.create(call, SAMPLE, empty.sizeInBytes(), () -> empty);
  }

  private static Reservoir fromOptions(Call call, Options options) {
    int size = (int) options.integer("SIZE", Reservoir.DEFAULT_SIZE, 1, Reservoir.MAX_SIZE);
    return Reservoir.withSize(size, options.seed(call.randomSeed()));
  }

  private static Reservoir withDefaults(Call call) {
    Reservoir empty = Reservoir.withSize(Reservoir.DEFAULT_SIZE, call.randomSeed());
    call.reserve(empty.sizeInBytes());
    return empty;
  }

  private static void addWeighted(Call call) {
    if (call.count() % 2 != 0) {
      throw call.wrongArity();
    }
    for (int item = 2; item < call.count(); item += 2) {
      weightAfter(call, item);
    }
    offer(call, true);
  }

  private static void offer(Call call, boolean weighted) {
    Reservoir reservoir = call.updateOrCreate(1, SAMPLE, SampleCommands::withDefaults);
    int step = weighted ? 2 : 1;
    call.reserve(maxGrowth(call, step, reservoir.size()));
    for (int item = 2; item < call.count(); item += step) {
      double weight = weighted ? weightAfter(call, item) : 1;
      reservoir.add(call.data(), call.offset(item), call.length(item), weight);
    }
    call.reply().integer(reservoir.offered());
  }

  /** Any of the items may be kept, but no more of them than the sample holds. */
  private static long maxGrowth(Call call, int step, int sampleSize) {
    long total = 0;
    long largest = 0;
    for (int item = 2; item < call.count(); item += step) {
      long bytes = Reservoir.sizeOfItem(call.length(item));
      total += bytes;
      largest = Math.max(largest, bytes);
    }
    return Math.min(total, largest * sampleSize);
  }

  private static double weightAfter(Call call, int item) {
    return Parameters.between(call, item + 1, "weight", 0, Double.POSITIVE_INFINITY);
  }

  private static void get(Call call) {
    long count =
        Options.parse(call, 2, "COUNT n").integer("COUNT", Long.MAX_VALUE, 1, Long.MAX_VALUE);
    Reservoir reservoir = call.read(1, SAMPLE, NO_KEY);
    List<byte[]> items = reservoir.sample((int) Math.min(count, reservoir.size()));
    call.reply().array(items.size());
    for (byte[] item : items) {
      call.reply().bulk(item);
    }
  }

  private static Reservoir merge(Reservoir target, Reservoir source, Call call) {
    call.reserve(target.maxGrowth(source));
    target.merge(source);
    return target;
  }

  private static Fields describe(Reservoir reservoir) {
    return new Fields()
        .add("size", reservoir.size())
        .add("held", reservoir.held())
        .add("offered", reservoir.offered())
        .add("bytes", reservoir.sizeInBytes());
  }
}

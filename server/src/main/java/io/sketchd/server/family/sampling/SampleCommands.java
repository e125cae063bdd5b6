package io.sketchd.server.family.sampling;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.SketchHandlers.NO_KEY;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.MergingFamily;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.Parameters;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.family.common.Work;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.sampling.Reservoir;
import io.sketchd.sketches.sampling.WindowedReservoir;
import io.sketchd.sketches.window.Moment;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** {@code SAMPLE.*}: uniform and weighted reservoirs. */
public final class SampleCommands implements CommandFamily {
  private static final ValueType<Reservoir> SAMPLE =
      ValueType.ofSketch("sample", "sample", Reservoir::readFrom);
  private static final MergingFamily<Reservoir, WindowedReservoir> FAMILY =
      new MergingFamily<>(SAMPLE, WindowedReservoir::readFrom, WindowedReservoir::over, NO_KEY);

  @Override
  public String category() {
    return "sample";
  }

  @Override
  public List<ValueType<?>> types() {
    return FAMILY.types();
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "SAMPLE.CREATE",
            "key [SIZE size] [SEED seed]" + WindowOptions.SYNTAX,
            "Creates a reservoir, which keeps a fair sample of what it is offered.",
            SampleCommands::create)
        .with(FAST);
    table
        .write(
            "SAMPLE.ADD",
            "key item...",
            "Offers items with weight 1, creating the reservoir if needed.",
            SampleCommands::add)
        .with(FAST, ADDS);
    table
        .write(
            "SAMPLE.WADD",
            "key (item weight)...",
            "Offers items with weights, creating the reservoir if needed.",
            SampleCommands::addWeighted)
        .with(FAST, ADDS);
    table
        .read(
            "SAMPLE.GET",
            "key [COUNT count]",
            "Returns the sample, or the first items drawn.",
            SampleCommands::get)
        .with(METERED);
    SketchHandlers.merge(
        table,
        "SAMPLE",
        "Makes the destination a fair sample of its own stream and the sources'.",
        call -> FAMILY.merge(call, call.count(), SampleCommands::merge, SampleCommands::merge));
    SketchHandlers.info(table, "SAMPLE", SampleCommands::describe);
  }

  private static void create(Call call) {
    Options options = WindowOptions.parse(call, 2, "SIZE n", "SEED n");
    int size = (int) options.integer("SIZE", Reservoir.DEFAULT_SIZE, 1, Reservoir.MAX_SIZE);
    long seed = options.seed(call.randomSeed());
    FAMILY.create(
        call,
        options,
        Reservoir.withSize(size, seed),
        (empty, window) -> WindowedReservoir.withSize(empty.size(), seed, window));
  }

  private static Reservoir withDefaults(Call call) {
    Reservoir empty = Reservoir.withSize(Reservoir.DEFAULT_SIZE, call.randomSeed());
    call.reserve(empty.sizeInBytes());
    return empty;
  }

  private static void add(Call call) {
    FAMILY.add(
        call,
        call.count() - 2,
        (add, reservoir) -> offer(add, reservoir, 1),
        (add, reservoir, moment) -> offer(add, reservoir, 1, moment),
        SampleCommands::withDefaults);
  }

  private static void addWeighted(Call call) {
    if (call.count() % 2 != 0) {
      throw call.wrongArity();
    }
    for (int item = 2; item < call.count(); item += 2) {
      weightAfter(call, item);
    }
    FAMILY.add(
        call,
        call.count() / 2 - 1,
        (add, reservoir) -> offer(add, reservoir, 2),
        (add, reservoir, moment) -> offer(add, reservoir, 2, moment),
        SampleCommands::withDefaults);
  }

  /** Offers the items, which are {@code step} arguments apart: 2 if each has a weight. */
  private static void offer(Call call, Reservoir reservoir, int step) {
    call.reserve(maxGrowth(call, step, reservoir.size()));
    for (int item = 2; item < call.count(); item += step) {
      double weight = step == 2 ? weightAfter(call, item) : 1;
      reservoir.add(call.data(), call.offset(item), call.length(item), weight);
    }
    call.reply().integer(reservoir.offered());
  }

  private static void offer(Call call, WindowedReservoir reservoir, int step, Moment moment) {
    call.reserve(reservoir.maxGrowth(maxGrowth(call, step, reservoir.size()), moment));
    for (int item = 2; item < call.count(); item += step) {
      double weight = step == 2 ? weightAfter(call, item) : 1;
      reservoir.add(call.data(), call.offset(item), call.length(item), weight, moment);
    }
    call.reply().integer(reservoir.over(call.time().span()).offered());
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
    Reservoir reservoir = FAMILY.view(call);
    // Each item is copied twice.
    long perItem = 2 * reservoir.sizeInBytes() / Math.max(1, reservoir.held());
    Work.expect(call, perItem * Math.min(count, reservoir.held()));
    List<byte[]> items = reservoir.sample((int) Math.min(count, reservoir.size()));
    call.reply().array(items.size());
    for (byte[] item : items) {
      call.reply().bulk(item);
    }
  }

  private static void merge(Call call) {
    SketchHandlers.fold(call, SAMPLE, SampleCommands::mergePlain, first -> reseeded(first, call));
  }

  private static void merge(
      Call call, @Nullable WindowedReservoir destination, List<WindowedReservoir> parts) {
    WindowedReservoir first = parts.get(0);
    parts.add(
        0,
        destination != null
            ? destination
            : WindowedReservoir.withSize(first.size(), call.randomSeed(), first.window()));
    call.replace(1, FAMILY.windowed(), WindowedReservoir.merged(parts, call.time().now(), call));
  }

  private static Reservoir reseeded(Reservoir source, Call call) {
    Reservoir fresh = Reservoir.withSize(source.size(), call.randomSeed());
    mergePlain(fresh, source, call);
    return fresh;
  }

  private static void mergePlain(Reservoir target, Reservoir source, MemoryBudget budget) {
    budget.reserve(target.maxGrowth(source));
    target.merge(source);
  }

  private static Fields describe(Call call) {
    Reservoir reservoir = FAMILY.view(call);
    return WindowOptions.withSizeAndWindow(
        call,
        new Fields()
            .add("size", reservoir.size())
            .add("held", reservoir.held())
            .add("offered", reservoir.offered()));
  }
}

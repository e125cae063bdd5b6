package io.sketchd.server.family.cardinality;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.sketches.cardinality.DistinctCounter.DEFAULT_PRECISION;
import static io.sketchd.sketches.cardinality.DistinctCounter.MAX_PRECISION;
import static io.sketchd.sketches.cardinality.DistinctCounter.MIN_PRECISION;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.MergingFamily;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.family.common.Work;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.SetCover;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** {@code DISTINCT.*}: UltraLogLogs of any precision. */
public final class DistinctCommands implements CommandFamily {
  private static final ValueType<DistinctCounter> DISTINCT =
      ValueType.ofSketch("distinct", "distinct", DistinctCounter::readFrom);
  private static final MergingFamily<DistinctCounter, WindowedDistinctCounter> FAMILY =
      new MergingFamily<>(
          DISTINCT,
          WindowedDistinctCounter::readFrom,
          WindowedDistinctCounter::over,
          SketchHandlers.NO_KEY);

  /** A little above the standard error of the highest precision, and short enough to print. */
  private static final double ERROR_FLOOR = 0.000744;

  private static final long MERGE_NANOS_A_BYTE = 3;

  @Override
  public String category() {
    return "distinct";
  }

  @Override
  public List<ValueType<?>> types() {
    return FAMILY.types();
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "DISTINCT.CREATE",
            "key [PRECISION precision | ERROR error] [SEED seed]" + WindowOptions.SYNTAX,
            "Creates a counter of different items.",
            DistinctCommands::create)
        .with(FAST);
    table
        .write(
            "DISTINCT.ADD",
            "key item...",
            "Adds items, creating the counter if needed, and tells whether it changed.",
            call ->
                FAMILY.add(
                    call,
                    call.count() - 2,
                    DistinctCommands::add,
                    DistinctCommands::add,
                    DistinctCommands::withDefaults))
        .with(FAST, ADDS);
    table
        .read(
            "DISTINCT.COUNT",
            "key...",
            "Estimates how many different items the counters hold between them.",
            call -> call.reply().integer(call.count() == 2 ? countOne(call) : countUnion(call)))
        .with(METERED);
    table
        .read(
            "DISTINCT.COVER",
            "numkeys key... [COUNT count]",
            "Picks, one by one, the counter that adds most items to those already picked.",
            DistinctCommands::cover)
        .with(METERED);
    SketchHandlers.merge(
        table,
        "DISTINCT",
        "Adds the sources' items to the destination, at the lowest precision among them all.",
        call -> FAMILY.merge(call, call.count(), DistinctCommands::merge, DistinctCommands::merge));
    SketchHandlers.info(table, "DISTINCT", DistinctCommands::describe);
  }

  private static void create(Call call) {
    Options options = WindowOptions.parse(call, 2, "PRECISION p", "ERROR e", "SEED n");
    FAMILY.create(call, options, fromOptions(options), WindowedDistinctCounter::like);
  }

  private static DistinctCounter fromOptions(Options options) {
    options.exclude("PRECISION", "ERROR");
    long seed = options.seed(DistinctCounter.DEFAULT_SEED);
    if (options.has("ERROR")) {
      return DistinctCounter.withError(options.between("ERROR", 0, ERROR_FLOOR, 1), seed);
    }
    long precision = options.integer("PRECISION", DEFAULT_PRECISION, MIN_PRECISION, MAX_PRECISION);
    return DistinctCounter.withPrecision((int) precision, seed);
  }

  private static DistinctCounter withDefaults(Call call) {
    DistinctCounter empty = DistinctCounter.withPrecision(DEFAULT_PRECISION);
    call.reserve(empty.sizeInBytes());
    return empty;
  }

  private static void add(Call call, DistinctCounter counter) {
    call.reserveIfAny(counter.maxGrowth(call.count() - 2));
    boolean changed = false;
    for (int item = 2; item < call.count(); item++) {
      changed |= counter.add(call.data(), call.offset(item), call.length(item));
    }
    if (!changed) {
      call.unchanged();
    }
    call.reply().bool(changed);
  }

  /** It is logged even if it answers no, since it has renewed the items. */
  private static void add(Call call, WindowedDistinctCounter counter, Moment moment) {
    call.reserveIfAny(counter.maxGrowth(call.count() - 2, moment));
    boolean changed = false;
    for (int item = 2; item < call.count(); item++) {
      changed |= counter.add(call.data(), call.offset(item), call.length(item), moment);
    }
    call.reply().bool(changed);
  }

  private static long countOne(Call call) {
    DistinctCounter counter = FAMILY.viewIfAny(call, 1);
    return counter == null ? 0 : count(call, counter);
  }

  private static long count(Call call, DistinctCounter counter) {
    Work.expect(call, counter.workToEstimate());
    return counter.estimateCount();
  }

  private static long countUnion(Call call) {
    Collection<DistinctCounter> counters = FAMILY.views(call, 1, call.count()).values();
    Work.expect(call, MERGE_NANOS_A_BYTE * (sizeOf(counters) + sizeOfUnion(counters)));
    return orRefusal(() -> DistinctCounter.estimateUnionCount(counters));
  }

  private static long sizeOf(Collection<DistinctCounter> counters) {
    return counters.stream().mapToLong(DistinctCounter::sizeInBytes).sum();
  }

  private static long sizeOfUnion(Collection<DistinctCounter> counters) {
    int precision = counters.stream().mapToInt(DistinctCounter::precision).min().orElse(0);
    return Math.min(sizeOf(counters), 1L << precision);
  }

  private static void cover(Call call) {
    int keyCount = SketchHandlers.keyCount(call, 1);
    Options options = Options.parse(call, 2 + keyCount, "COUNT k");
    int limit = (int) Math.min(keyCount, options.integer("COUNT", keyCount, 1, Long.MAX_VALUE));
    Map<Integer, DistinctCounter> views = FAMILY.views(call, 2, 2 + keyCount);
    List<Integer> keys = List.copyOf(views.keySet());
    List<DistinctCounter> counters = List.copyOf(views.values());
    // Each is measured once, and if they overlap, a good part of them again for every pick.
    long look = MERGE_NANOS_A_BYTE * (sizeOf(counters) + keys.size() * sizeOfUnion(counters));
    Work.expect(call, (long) Math.min(look * (1 + limit / 4.0), Integer.MAX_VALUE));
    List<SetCover.Pick> picks = orRefusal(() -> SetCover.greedy(counters, limit));
    call.reply().array(picks.size());
    for (SetCover.Pick pick : picks) {
      int key = keys.get(pick.index());
      call.reply().array(2);
      call.reply().bulk(call.data(), call.offset(key), call.length(key));
      call.reply().integer(pick.adds());
    }
  }

  private static void merge(Call call) {
    SketchHandlers.fold(call, DISTINCT, DistinctCommands::mergePlain);
  }

  private static void merge(
      Call call,
      @Nullable WindowedDistinctCounter destination,
      List<WindowedDistinctCounter> parts) {
    if (destination != null) {
      parts.add(0, destination);
    }
    call.replace(
        1, FAMILY.windowed(), WindowedDistinctCounter.merged(parts, call.time().now(), call));
  }

  private static void mergePlain(
      DistinctCounter target, DistinctCounter source, MemoryBudget budget) {
    budget.reserve(target.maxGrowth(source));
    target.merge(source);
  }

  private static Fields describe(Call call) {
    DistinctCounter counter = FAMILY.view(call);
    return WindowOptions.withSizeAndWindow(
        call,
        new Fields()
            .add("precision", counter.precision())
            .add("error", DistinctCounter.standardError(counter.precision()))
            .add("count", count(call, counter)));
  }

  private static <T> T orRefusal(Supplier<T> answer) {
    try {
      return answer.get();
    } catch (IllegalArgumentException refused) {
      throw CommandException.refusal(refused);
    }
  }
}

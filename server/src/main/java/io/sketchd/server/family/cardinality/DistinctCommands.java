package io.sketchd.server.family.cardinality;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.sketches.cardinality.DistinctCounter.DEFAULT_PRECISION;
import static io.sketchd.sketches.cardinality.DistinctCounter.MAX_PRECISION;
import static io.sketchd.sketches.cardinality.DistinctCounter.MIN_PRECISION;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.family.common.TimedType;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.cardinality.DistinctCounter;
import io.sketchd.sketches.cardinality.SetCover;
import io.sketchd.sketches.cardinality.WindowedDistinctCounter;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.window.Moment;
import io.sketchd.sketches.window.Window;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** {@code DISTINCT.*}: UltraLogLogs of any precision. */
public final class DistinctCommands implements CommandFamily {
  private static final ValueType<DistinctCounter> DISTINCT =
      ValueType.ofSketch("distinct", "distinct", DistinctCounter::readFrom);
  private static final TimedType<WindowedDistinctCounter> WINDOWED =
      new TimedType<>(DISTINCT, "distinct", "distinct-window", WindowedDistinctCounter::readFrom);

  /** A little above the standard error of the highest precision, and short enough to print. */
  private static final double ERROR_FLOOR = 0.000744;

  /** The keys of a command that exist: each one's argument index, and its counter. */
  private record Present(List<Integer> keys, List<DistinctCounter> counters) {
    static Present among(Call call, int from, int to) {
      Present present = new Present(new ArrayList<>(), new ArrayList<>());
      boolean windowed = WINDOWED.isAmong(call, from, to);
      Window window = null;
      for (int key = from; key < to; key++) {
        WindowedDistinctCounter timed = windowed ? WINDOWED.readAlike(call, key) : null;
        if (timed != null && window != null && !window.equals(timed.window())) {
          throw TimedType.unlike();
        }
        window = timed == null ? window : timed.window();
        DistinctCounter counter = counterIfAny(call, key);
        if (counter != null) {
          present.keys.add(key);
          present.counters.add(counter);
        }
      }
      return present;
    }
  }

  @Override
  public String category() {
    return "distinct";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(DISTINCT, WINDOWED);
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
            DistinctCommands::add)
        .with(FAST, ADDS);
    table.read(
        "DISTINCT.COUNT",
        "key...",
        "Estimates how many different items the counters hold between them.",
        call -> call.reply().integer(call.count() == 2 ? countOne(call) : countUnion(call)));
    table.read(
        "DISTINCT.COVER",
        "numkeys key... [COUNT count]",
        "Picks, one by one, the counter that adds most items to those already picked.",
        DistinctCommands::cover);
    SketchHandlers.merge(
        table,
        "DISTINCT",
        "Adds the sources' items to the destination, at the lowest precision among them all.",
        DistinctCommands::merge);
    SketchHandlers.info(table, "DISTINCT", DistinctCommands::describe);
  }

  private static void create(Call call) {
    Options options = WindowOptions.parse(call, 2, "PRECISION p", "ERROR e", "SEED n");
    DistinctCounter empty = fromOptions(options);
    Window window = WindowOptions.windowIfAny(options);
    if (window == null) {
      SketchHandlers.create(call, DISTINCT, empty.sizeInBytes(), () -> empty);
    } else {
      WindowedDistinctCounter windowed = WindowedDistinctCounter.like(empty, window);
      SketchHandlers.create(call, WINDOWED, windowed.sizeInBytes(), () -> windowed);
    }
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

  private static void add(Call call) {
    DistinctCounter counter = call.updateIfType(1, DISTINCT);
    if (counter == null) {
      WindowedDistinctCounter windowed = call.updateIfType(1, WINDOWED);
      if (windowed != null) {
        addWindowed(call, windowed);
        return;
      }
      counter = call.updateOrCreate(1, DISTINCT, DistinctCommands::withDefaults);
    }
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
  private static void addWindowed(Call call, WindowedDistinctCounter counter) {
    Moment moment = call.time().moment();
    call.reserveIfAny(counter.maxGrowth(call.count() - 2, moment));
    boolean changed = false;
    for (int item = 2; item < call.count(); item++) {
      changed |= counter.add(call.data(), call.offset(item), call.length(item), moment);
    }
    call.reply().bool(changed);
  }

  /** Returns a key's counter for reading: for a windowed key, that of the span asked about. */
  private static @Nullable DistinctCounter counterIfAny(Call call, int key) {
    DistinctCounter plain = call.readIfType(key, DISTINCT);
    WindowedDistinctCounter windowed = plain == null ? call.read(key, WINDOWED) : null;
    return windowed == null ? plain : windowed.over(call.time().span());
  }

  private static long countOne(Call call) {
    DistinctCounter counter = counterIfAny(call, 1);
    return counter == null ? 0 : counter.estimateCount();
  }

  private static long countUnion(Call call) {
    Present present = Present.among(call, 1, call.count());
    return orRefusal(() -> DistinctCounter.estimateUnionCount(present.counters));
  }

  private static void cover(Call call) {
    int keyCount = SketchHandlers.keyCount(call, 1);
    Options options = Options.parse(call, 2 + keyCount, "COUNT k");
    int limit = (int) Math.min(keyCount, options.integer("COUNT", keyCount, 1, Long.MAX_VALUE));
    Present present = Present.among(call, 2, 2 + keyCount);
    List<SetCover.Pick> picks = orRefusal(() -> SetCover.greedy(present.counters, limit));
    call.reply().array(picks.size());
    for (SetCover.Pick pick : picks) {
      int key = present.keys.get(pick.index());
      call.reply().array(2);
      call.reply().bulk(call.data(), call.offset(key), call.length(key));
      call.reply().integer(pick.adds());
    }
  }

  private static void merge(Call call) {
    if (!SketchHandlers.merges(call, WINDOWED)) {
      SketchHandlers.fold(call, DISTINCT, DistinctCommands::mergePlain);
      return;
    }
    WindowedDistinctCounter destination = WINDOWED.readAlike(call, 1);
    List<WindowedDistinctCounter> parts =
        WINDOWED.readAlike(call, SketchHandlers.FIRST_SOURCE, call.count(), SketchHandlers.NO_KEY);
    if (destination != null) {
      parts.add(0, destination);
    }
    call.replace(1, WINDOWED, WindowedDistinctCounter.merged(parts, call.time().now(), call));
  }

  private static void mergePlain(
      DistinctCounter target, DistinctCounter source, MemoryBudget budget) {
    budget.reserve(target.maxGrowth(source));
    target.merge(source);
  }

  private static Fields describe(Call call) {
    DistinctCounter counter = counterIfAny(call, 1);
    if (counter == null) {
      throw CommandException.noSuchKey();
    }
    return WindowOptions.withSizeAndWindow(
        call,
        new Fields()
            .add("precision", counter.precision())
            .add("error", DistinctCounter.standardError(counter.precision()))
            .add("count", counter.estimateCount()));
  }

  private static <T> T orRefusal(Supplier<T> answer) {
    try {
      return answer.get();
    } catch (IllegalArgumentException refused) {
      throw CommandException.refusal(refused);
    }
  }
}

package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.METERED;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.common.Fields;
import io.sketchd.server.family.common.Options;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.membership.CountingFilter;
import io.sketchd.sketches.membership.QuotientFilter;
import java.util.List;

/** {@code QF.*}: quotient filters, which grow and from which items can be deleted. */
public final class QuotientCommands implements CommandFamily {
  private static final ValueType<QuotientFilter> QUOTIENT =
      ValueType.ofSketch("qf", "qf", QuotientFilter::readFrom);

  // The filter that QF.ADD makes. The log replays the command, so these can never change.
  private static final double DEFAULT_ERROR = 0.01;
  private static final long DEFAULT_CAPACITY = 1000;
  private static final long DEFAULT_MAX_CAPACITY = 1 << 30;

  @Override
  public String category() {
    return "qf";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(QUOTIENT);
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "QF.CREATE",
            "key error capacity [MAXCAPACITY maxcapacity] [SEED seed]",
            "Creates a quotient filter that keeps its rate of false positives as it grows.",
            QuotientCommands::create)
        .with(METERED);
    table
        .write(
            "QF.ADD",
            "key item...",
            "Adds a copy of each item, creating the filter if needed, and tells which were new.",
            QuotientCommands::add)
        .with(METERED);
    CountingHandlers.register(table, "QF", QUOTIENT);
    SketchHandlers.merge(
            table,
            "QF",
            "Adds to a filter every copy in others of the same fingerprint width.",
            QuotientCommands::merge)
        .with(METERED);
    SketchHandlers.info(table, "QF", QUOTIENT, QuotientCommands::describe);
  }

  private static void create(Call call) {
    double errorRate = CountingHandlers.errorRate(call);
    long capacity = CountingHandlers.capacity(call, QuotientFilter.MAX_CAPACITY);
    Options options = Options.parse(call, CountingHandlers.FIRST_OPTION, "MAXCAPACITY n", "SEED n");
    long maxCapacity =
        options.integer(
            "MAXCAPACITY",
            QuotientFilter.defaultMaxCapacity(capacity),
            capacity,
            QuotientFilter.MAX_CAPACITY);
    long seed = options.seed(CountingFilter.DEFAULT_SEED);
    CountingHandlers.create(
        call,
        QUOTIENT,
        () -> QuotientFilter.sizeFor(capacity, maxCapacity, errorRate, seed),
        () -> QuotientFilter.create(capacity, maxCapacity, errorRate, seed));
  }

  private static void add(Call call) {
    QuotientFilter filter = call.updateOrCreate(1, QUOTIENT, QuotientCommands::newDefault);
    int items = call.count() - CountingHandlers.FIRST_ITEM;
    if (!filter.makeRoom(items, call)) {
      throw new CommandException(
          "ERR the items would take the filter past its MAXCAPACITY of " + filter.maxCapacity());
    }
    CountingHandlers.add(call, filter);
  }

  private static void merge(Call call) {
    SketchHandlers.fold(call, QUOTIENT, QuotientFilter::merge);
  }

  private static QuotientFilter newDefault(Call call) {
    long seed = CountingFilter.DEFAULT_SEED;
    call.reserve(
        QuotientFilter.sizeFor(DEFAULT_CAPACITY, DEFAULT_MAX_CAPACITY, DEFAULT_ERROR, seed));
    return QuotientFilter.create(DEFAULT_CAPACITY, DEFAULT_MAX_CAPACITY, DEFAULT_ERROR, seed);
  }

  private static Fields describe(QuotientFilter filter) {
    return new Fields()
        .add("error", filter.errorRate())
        .add("capacity", filter.capacity())
        .add("maxcapacity", filter.maxCapacity())
        .add("items", filter.itemCount())
        .add("slots", filter.slotCount())
        .add("fingerprint-bits", filter.fingerprintBits())
        .add("bytes", filter.sizeInBytes());
  }
}

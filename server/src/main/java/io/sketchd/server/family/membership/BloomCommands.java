package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.ADDS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.membership.Filters.HEADER_CURSOR;
import static io.sketchd.server.family.membership.Filters.NOT_FOUND;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Setting;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.family.common.WindowOptions;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.membership.WindowedFilter;
import java.util.List;
import java.util.function.Function;

/** {@code BF.*}: scalable Bloom filters. */
public final class BloomCommands implements CommandFamily {
  public static final ValueType<ScalableBloomFilter> BLOOM =
      ValueType.ofSketch("MBbloom--", "bloom", ScalableBloomFilter::readFrom);

  private static final String BAD_DATA = "ERR received bad data";

  @Override
  public String category() {
    return "bloom";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(BLOOM, WindowedFilters.TYPE);
  }

  @Override
  public List<Setting<?>> settings() {
    return FilterSettings.BLOOM;
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "BF.RESERVE",
            "key error_rate capacity [EXPANSION expansion] [NONSCALING]" + WindowOptions.SYNTAX,
            "Creates a Bloom filter for so many items at a rate of false positives.",
            this::reserve)
        .with(FAST);
    table
        .write("BF.ADD", "key item", "Adds an item, creating the filter if needed.", this::add)
        .with(ADDS);
    table
        .write(
            "BF.MADD", "key item...", "Adds items, creating the filter if needed.", this::addMany)
        .with(ADDS);
    table
        .write(
            "BF.INSERT",
            "key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE] [NONSCALING]"
                + " ITEMS item...",
            "Adds items, creating the filter with these options if needed.",
            this::insert)
        .with(ADDS);
    table
        .read("BF.EXISTS", "key item", "Tells whether an item may have been added.", this::exists)
        .with(FAST);
    table
        .read(
            "BF.MEXISTS",
            "key item...",
            "Tells for each item whether it may have been added.",
            this::existsMany)
        .with(FAST);
    table
        .read("BF.CARD", "key", "Returns how many different items were added.", this::cardinality)
        .with(FAST);
    table
        .read(
            "BF.INFO",
            "key [CAPACITY | SIZE | FILTERS | ITEMS | EXPANSION]",
            "Returns a filter's parameters and state.",
            this::info)
        .with(FAST);
    table
        .read(
            "BF.SCANDUMP",
            "key iterator",
            "Returns the next part of a filter, for BF.LOADCHUNK. Start with 0.",
            this::scanDump)
        .with(FAST);
    table
        .write(
            "BF.LOADCHUNK",
            "key iterator data",
            "Restores a part of a filter that BF.SCANDUMP returned.",
            this::loadChunk)
        .with(METERED);
    table.read("BF.DEBUG", "key", "Describes each layer of a filter.", this::debug).with(FAST);
    SketchHandlers.merge(
            table,
            "BF",
            "Adds to a filter all that others hold, which were reserved alike.",
            this::merge)
        .with(METERED);
  }

  private void reserve(Call call) {
    BloomOptions options = BloomOptions.ofReserve(call);
    if (call.readIfType(1, WindowedFilters.TYPE) != null) {
      throw new CommandException(Filters.KEY_EXISTS);
    }
    Filters.requireNoKey(call, BLOOM);
    options.put(call);
    call.reply().ok();
  }

  private void add(Call call) {
    ScalableBloomFilter filter = call.updateIfType(1, BLOOM);
    if (filter == null) {
      WindowedFilter windowed = call.updateIfType(1, WindowedFilters.TYPE);
      if (windowed != null) {
        WindowedFilters.add(call, windowed);
        return;
      }
      filter = call.updateOrCreate(1, BLOOM, BloomCommands::newDefault);
    }
    AddResult result = filter.add(call.data(), call.offset(2), call.length(2), call);
    Filters.replyAdded(call, result, Filters.fullError(filter.isScaling()));
  }

  private void addMany(Call call) {
    addEach(call, 2, BloomCommands::newDefault);
  }

  private void insert(Call call) {
    BloomOptions.Insert insert = BloomOptions.ofInsert(call);
    if (!insert.mayCreate() && !call.exists(1)) {
      throw new CommandException(NOT_FOUND);
    }
    addEach(call, insert.firstItem(), insert.options()::create);
  }

  private void exists(Call call) {
    ScalableBloomFilter filter = call.readIfType(1, BLOOM);
    call.reply()
        .bool(
            filter != null
                ? filter.mightContain(call.data(), call.offset(2), call.length(2))
                : WindowedFilters.mightContain(call, call.readIfType(1, WindowedFilters.TYPE), 2));
  }

  private void existsMany(Call call) {
    ScalableBloomFilter filter = call.readIfType(1, BLOOM);
    if (filter != null) {
      call.expectWork(filter.workToFind(call.count() - 2));
      Filters.replyExistsEach(call, filter);
    } else {
      WindowedFilters.replyExistsEach(call, call.readIfType(1, WindowedFilters.TYPE));
    }
  }

  private void cardinality(Call call) {
    call.reply().integer(call.exists(1) ? BloomReports.of(call).items() : 0);
  }

  private void info(Call call) {
    Filters.requireCount(call, 2, 3);
    BloomReports.of(call).info(call);
  }

  private void debug(Call call) {
    BloomReports reports = BloomReports.of(call);
    call.expectWork(FilterWork.LAYER_DESCRIPTION * reports.layers().size());
    reports.debug(call.reply());
  }

  private void merge(Call call) {
    if (SketchHandlers.merges(call, WindowedFilters.TYPE)) {
      throw WindowedFilters.refusal("BF.MERGE");
    }
    SketchHandlers.fold(
        call,
        BLOOM,
        (target, source, budget) -> {
          call.expectWork(FilterWork.ofMerging(source));
          target.merge(source, budget);
        });
  }

  private void scanDump(Call call) {
    if (WindowedFilters.TYPE.isAmong(call, 1, 2)) {
      throw WindowedFilters.refusal("BF.SCANDUMP");
    }
    ScalableBloomFilter filter = call.read(1, BLOOM, NOT_FOUND);
    if (!Filters.replyChunk(call, filter, call.integer(2, "Second argument must be numeric"))) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().bulk("");
    }
  }

  private void loadChunk(Call call) {
    long cursor = call.integer(2, "ERR Second argument must be numeric");
    if (WindowedFilters.TYPE.isAmong(call, 1, 2)) {
      throw WindowedFilters.refusal("BF.LOADCHUNK");
    }
    if (cursor == HEADER_CURSOR && call.read(1, BLOOM) == null) {
      call.put(1, BLOOM, fromHeader(call));
    } else {
      loadBits(call, call.update(1, BLOOM, NOT_FOUND), cursor);
    }
    call.reply().ok();
  }

  private static void loadBits(Call call, ScalableBloomFilter filter, long cursor) {
    int length = call.length(3);
    if (cursor <= 0 || cursor < length) {
      throw new CommandException(BAD_DATA);
    }
    long position = cursor - HEADER_CURSOR - length;
    long room = filter.chunkRoom(position);
    if (room == 0) {
      throw new CommandException("ERR invalid offset - no link found");
    }
    if (room < length) {
      throw new CommandException("ERR invalid chunk - Too big for current filter");
    }
    filter.loadChunk(position, call.data(), call.offset(3), length);
  }

  private static ScalableBloomFilter fromHeader(Call call) {
    try {
      return ScalableBloomFilter.fromDumpHeader(call.bytes(3), call);
    } catch (SketchFormatException e) {
      boolean unsupported = e.getCause() instanceof UnsupportedOperationException;
      throw new CommandException(unsupported ? "ERR " + e.getMessage() : BAD_DATA);
    }
  }

  private static void addEach(
      Call call, int firstItem, Function<Call, ScalableBloomFilter> factory) {
    WindowedFilter windowed = call.updateIfType(1, WindowedFilters.TYPE);
    if (windowed != null) {
      WindowedFilters.addEach(call, windowed, firstItem);
      return;
    }
    ScalableBloomFilter filter = call.updateOrCreate(1, BLOOM, factory);
    call.expectWork(filter.workToAdd(call.count() - firstItem));
    AddResult[] results = filter.addEach(new ItemArguments(call, firstItem), call);
    Filters.noteChanges(call, results);
    Filters.replyAddedEach(call, results, filter.isScaling());
  }

  private static ScalableBloomFilter newDefault(Call call) {
    return new BloomOptions(call).create(call);
  }
}

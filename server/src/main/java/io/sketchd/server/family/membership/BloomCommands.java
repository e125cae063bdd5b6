package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.family.membership.Filters.HEADER_CURSOR;
import static io.sketchd.server.family.membership.Filters.NOT_FOUND;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Setting;
import io.sketchd.server.family.common.SketchHandlers;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import java.util.Arrays;
import java.util.List;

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
    return List.of(BLOOM);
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
            "key error_rate capacity [EXPANSION expansion] [NONSCALING]",
            "Creates a Bloom filter for so many items at a rate of false positives.",
            this::reserve)
        .with(FAST);
    table.write("BF.ADD", "key item", "Adds an item, creating the filter if needed.", this::add);
    table.write(
        "BF.MADD", "key item...", "Adds items, creating the filter if needed.", this::addMany);
    table.write(
        "BF.INSERT",
        "key [CAPACITY capacity] [ERROR error] [EXPANSION expansion] [NOCREATE] [NONSCALING]"
            + " ITEMS item...",
        "Adds items, creating the filter with these options if needed.",
        this::insert);
    table
        .read("BF.EXISTS", "key item", "Tells whether an item may have been added.", this::exists)
        .with(FAST);
    table
        .read(
            "BF.MEXISTS",
            "key item...",
            "Tells for each item whether it may have been added.",
            call -> Filters.replyExistsEach(call, call.readIfType(1, BLOOM)))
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
    table.write(
        "BF.LOADCHUNK",
        "key iterator data",
        "Restores a part of a filter that BF.SCANDUMP returned.",
        this::loadChunk);
    table.read("BF.DEBUG", "key", "Describes each layer of a filter.", this::debug).with(FAST);
    SketchHandlers.merge(
        table,
        "BF",
        BLOOM,
        "Adds to a filter all that others hold, which were reserved alike.",
        (target, source, call) -> {
          target.merge(source, call);
          return target;
        });
  }

  private void reserve(Call call) {
    BloomOptions options = BloomOptions.ofReserve(call);
    Filters.requireNoKey(call, BLOOM);
    call.put(1, BLOOM, options.create(call));
    call.reply().ok();
  }

  private void add(Call call) {
    ScalableBloomFilter filter = call.updateOrCreate(1, BLOOM, BloomCommands::newDefault);
    AddResult result = filter.add(call.data(), call.offset(2), call.length(2), call);
    Filters.replyAdded(call, result, fullError(filter));
  }

  private void addMany(Call call) {
    addEach(call, call.updateOrCreate(1, BLOOM, BloomCommands::newDefault), 2);
  }

  private void insert(Call call) {
    BloomOptions.Insert insert = BloomOptions.ofInsert(call);
    ScalableBloomFilter filter =
        insert.mayCreate()
            ? call.updateOrCreate(1, BLOOM, insert.options()::create)
            : call.update(1, BLOOM, NOT_FOUND);
    addEach(call, filter, insert.firstItem());
  }

  private void exists(Call call) {
    ScalableBloomFilter filter = call.readIfType(1, BLOOM);
    call.reply()
        .bool(filter != null && filter.mightContain(call.data(), call.offset(2), call.length(2)));
  }

  private void cardinality(Call call) {
    ScalableBloomFilter filter = call.read(1, BLOOM);
    call.reply().integer(filter == null ? 0 : filter.itemCount());
  }

  private void info(Call call) {
    Filters.requireCount(call, 2, 3);
    BloomReports.info(call, call.read(1, BLOOM, NOT_FOUND));
  }

  private void debug(Call call) {
    BloomReports.debug(call.reply(), call.read(1, BLOOM, NOT_FOUND));
  }

  private void scanDump(Call call) {
    ScalableBloomFilter filter = call.read(1, BLOOM, NOT_FOUND);
    if (!Filters.replyChunk(call, filter, call.integer(2, "Second argument must be numeric"))) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().bulk("");
    }
  }

  private void loadChunk(Call call) {
    long cursor = call.integer(2, "ERR Second argument must be numeric");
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

  private static void addEach(Call call, ScalableBloomFilter filter, int firstItem) {
    AddResult[] results = filter.addEach(new ItemArguments(call, firstItem), call);
    Filters.noteChanges(call, results);
    // Redis's reply ends with the first item that a non-scaling filter refuses.
    int refused = filter.isScaling() ? -1 : Arrays.asList(results).indexOf(AddResult.FULL);
    int count = refused < 0 ? results.length : refused + 1;
    ReplyWriter reply = call.reply();
    reply.array(count);
    for (int i = 0; i < count; i++) {
      if (results[i] == AddResult.FULL) {
        reply.error(fullError(filter));
      } else {
        reply.bool(results[i] == AddResult.ADDED);
      }
    }
  }

  private static String fullError(ScalableBloomFilter filter) {
    return filter.isScaling()
        ? "ERR problem inserting into filter"
        : "ERR non scaling filter is full";
  }

  private static ScalableBloomFilter newDefault(Call call) {
    return new BloomOptions(call).create(call);
  }
}

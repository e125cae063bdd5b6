package io.sketchd.server.family.membership;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.family.common.Fields.writeRedisField;
import static io.sketchd.server.family.membership.Filters.HEADER_CURSOR;
import static io.sketchd.server.family.membership.Filters.NOT_FOUND;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Setting;
import io.sketchd.server.keyspace.SketchType;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.membership.AddResult;
import io.sketchd.sketches.membership.CuckooFilter;
import java.util.List;
import java.util.Locale;
import org.jspecify.annotations.Nullable;

/** {@code CF.*}: cuckoo filters, from which items can be deleted. */
public final class CuckooCommands implements CommandFamily {
  public static final ValueType<CuckooFilter> CUCKOO =
      new SketchType<>("MBbloomCF", "cuckoo", CuckooFilter::readFrom) {
        @Override
        public Health health(CuckooFilter filter, long now, Config config) {
          return filter.health(config.get(FilterSettings.CF_MAX_TABLES));
        }
      };

  private static final String INSERT_SYNTAX = "key [CAPACITY capacity] [NOCREATE] ITEMS item...";
  private static final String FULL = "Filter is full";
  private static final String INVALID_POSITION = "Invalid position";

  @Override
  public String category() {
    return "cuckoo";
  }

  @Override
  public List<ValueType<?>> types() {
    return List.of(CUCKOO);
  }

  @Override
  public List<Setting<?>> settings() {
    return FilterSettings.CUCKOO;
  }

  @Override
  public void register(CommandTable table) {
    table
        .write(
            "CF.RESERVE",
            "key capacity [BUCKETSIZE bucketsize] [MAXITERATIONS maxiterations]"
                + " [EXPANSION expansion]",
            "Creates a cuckoo filter with so many slots.",
            this::reserve)
        .with(FAST);
    table
        .write(
            "CF.ADD",
            "key item",
            "Adds a copy of an item, creating the filter if needed.",
            this::add)
        .with(METERED);
    table
        .write(
            "CF.ADDNX", "key item", "Adds an item unless it seems to be there.", this::addIfAbsent)
        .with(METERED);
    table
        .write(
            "CF.INSERT",
            INSERT_SYNTAX,
            "Adds a copy of each item, creating the filter if needed.",
            call -> insert(call, false))
        .with(METERED);
    table
        .write(
            "CF.INSERTNX",
            INSERT_SYNTAX,
            "Adds each item unless it seems to be there.",
            call -> insert(call, true))
        .with(METERED);
    table
        .read("CF.EXISTS", "key item", "Tells whether an item may be there.", this::exists)
        .with(FAST);
    table
        .read(
            "CF.MEXISTS",
            "key item...",
            "Tells for each item whether it may be there.",
            call -> Filters.replyExistsEach(call, forFinding(call)))
        .with(FAST);
    table
        .read("CF.COUNT", "key item", "Estimates an item's copies, never too low.", this::count)
        .with(FAST);
    table
        .write("CF.DEL", "key item", "Deletes one copy of an item that was added.", this::delete)
        .with(FAST, FREES);
    table
        .write("CF.COMPACT", "key", "Frees the tables that are no longer needed.", this::compact)
        .with(FREES, METERED);
    table.read("CF.INFO", "key", "Returns a filter's parameters and state.", this::info).with(FAST);
    table
        .read(
            "CF.SCANDUMP",
            "key iterator",
            "Returns the next part of a filter, for CF.LOADCHUNK. Start with 0.",
            this::scanDump)
        .with(FAST);
    table
        .write(
            "CF.LOADCHUNK",
            "key iterator data",
            "Restores a part of a filter that CF.SCANDUMP returned.",
            this::loadChunk)
        .with(METERED);
    table.read("CF.DEBUG", "key", "Describes a filter in one line.", this::debug).with(FAST);
  }

  private void reserve(Call call) {
    CuckooOptions options = CuckooOptions.ofReserve(call);
    Filters.requireNoKey(call, CUCKOO);
    call.put(1, CUCKOO, options.create(call));
    call.reply().ok();
  }

  private void add(Call call) {
    CuckooFilter filter = forAdding(call);
    AddResult result = filter.add(call.data(), call.offset(2), call.length(2), call);
    Filters.replyAdded(call, result, FULL);
  }

  private void addIfAbsent(Call call) {
    CuckooFilter filter = forAdding(call);
    AddResult result = filter.addIfAbsent(call.data(), call.offset(2), call.length(2), call);
    Filters.replyAdded(call, result, FULL);
  }

  private static void insert(Call call, boolean onlyIfAbsent) {
    CuckooOptions.Insert insert = CuckooOptions.ofInsert(call);
    CuckooFilter filter =
        insert.mayCreate()
            ? call.updateOrCreate(1, CUCKOO, insert.options()::create)
            : call.update(1, CUCKOO, NOT_FOUND);
    checkTableLimit(call, filter);
    ItemArguments items = new ItemArguments(call, insert.firstItem());
    call.expectWork(filter.workToAdd(items.size()));
    AddResult[] results =
        onlyIfAbsent ? filter.addEachIfAbsent(items, call) : filter.addEach(items, call);
    Filters.noteChanges(call, results);
    ReplyWriter reply = call.reply();
    reply.array(results.length);
    for (AddResult result : results) {
      if (reply.isResp3() && !onlyIfAbsent) {
        reply.bool(result == AddResult.ADDED);
      } else {
        reply.integer(
            switch (result) {
              case ADDED -> 1;
              case PRESENT -> 0;
              case FULL -> -1;
            });
      }
    }
  }

  private void exists(Call call) {
    CuckooFilter filter = forFinding(call);
    call.reply()
        .bool(filter != null && filter.mightContain(call.data(), call.offset(2), call.length(2)));
  }

  private void count(Call call) {
    CuckooFilter filter = forFinding(call);
    call.reply()
        .integer(
            filter == null ? 0 : filter.estimateCount(call.data(), call.offset(2), call.length(2)));
  }

  private void delete(Call call) {
    CuckooFilter filter = existing(call, "Not found");
    call.expectWork(filter.workToFind(1));
    boolean found = filter.remove(call.data(), call.offset(2), call.length(2));
    if (!found) {
      call.unchanged();
    }
    call.reply().bool(found);
  }

  private void compact(Call call) {
    CuckooFilter filter = existing(call, "Cuckoo filter was not found");
    call.expectWork(FilterWork.ofCompacting(filter));
    filter.compact();
    call.reply().ok();
  }

  private void info(Call call) {
    CuckooFilter filter = call.read(1, CUCKOO, NOT_FOUND);
    ReplyWriter reply = call.reply();
    reply.map(8);
    writeRedisField(reply, "Size", filter.sizeInBytes());
    writeRedisField(reply, "Number of buckets", filter.bucketCount());
    writeRedisField(reply, "Number of filters", filter.tableCount());
    writeRedisField(reply, "Number of items inserted", filter.itemCount());
    writeRedisField(reply, "Number of items deleted", filter.removalCount());
    writeRedisField(reply, "Bucket size", filter.bucketSize());
    writeRedisField(reply, "Expansion rate", filter.expansion());
    writeRedisField(reply, "Max iterations", filter.maxKicks());
  }

  private void debug(Call call) {
    CuckooFilter filter = call.read(1, CUCKOO, NOT_FOUND);
    call.reply()
        .bulk(
            String.format(
                Locale.ROOT,
                "bktsize:%d buckets:%d items:%d deletes:%d filters:%d max_iterations:%d"
                    + " expansion:%d",
                filter.bucketSize(),
                filter.bucketCount(),
                filter.itemCount(),
                filter.removalCount(),
                filter.tableCount(),
                filter.maxKicks(),
                filter.expansion()));
  }

  private void scanDump(Call call) {
    long cursor = call.integer(2, 0, Long.MAX_VALUE, INVALID_POSITION);
    CuckooFilter filter = call.read(1, CUCKOO, NOT_FOUND);
    if (filter.itemCount() == 0 || !Filters.replyChunk(call, filter, cursor)) {
      call.reply().array(2);
      call.reply().integer(0);
      call.reply().nil();
    }
  }

  private void loadChunk(Call call) {
    long cursor = call.integer(2, INVALID_POSITION);
    if (cursor == 0) {
      throw new CommandException(INVALID_POSITION);
    }
    if (cursor == HEADER_CURSOR) {
      Filters.requireNoKey(call, CUCKOO);
      call.put(1, CUCKOO, fromHeader(call));
    } else {
      loadSlots(call, call.update(1, CUCKOO, NOT_FOUND), cursor);
    }
    call.reply().ok();
  }

  private static void loadSlots(Call call, CuckooFilter filter, long cursor) {
    int length = call.length(3);
    long position = cursor - HEADER_CURSOR - length;
    if (length == 0 || filter.chunkRoom(position) < length) {
      throw new CommandException("Couldn't load chunk!");
    }
    filter.loadChunk(position, call.data(), call.offset(3), length);
  }

  private static CuckooFilter fromHeader(Call call) {
    if (call.length(3) != CuckooFilter.DUMP_HEADER_BYTES) {
      throw new CommandException("Invalid header");
    }
    try {
      return CuckooFilter.fromDumpHeader(call.bytes(3), call);
    } catch (SketchFormatException e) {
      throw new CommandException("Couldn't create filter!");
    }
  }

  private static CuckooFilter forAdding(Call call) {
    CuckooFilter filter = call.updateOrCreate(1, CUCKOO, CuckooCommands::newDefault);
    checkTableLimit(call, filter);
    call.expectWork(filter.workToAdd(1));
    return filter;
  }

  /** Returns the filter in which to look for the arguments after the key, if there is one. */
  private static @Nullable CuckooFilter forFinding(Call call) {
    CuckooFilter filter = call.readIfType(1, CUCKOO);
    if (filter != null) {
      call.expectWork(filter.workToFind(call.count() - 2));
    }
    return filter;
  }

  /** As in Redis, the limit refuses whole commands, even those whose items would have fitted. */
  private static void checkTableLimit(Call call, CuckooFilter filter) {
    if (filter.tableCount() >= call.setting(FilterSettings.CF_MAX_TABLES)) {
      throw new CommandException("Maximum expansions reached");
    }
  }

  /** Returns the filter for changing. A key of another type counts as missing. */
  private static CuckooFilter existing(Call call, String missingError) {
    if (call.readIfType(1, CUCKOO) == null) {
      throw new CommandException(missingError);
    }
    return call.update(1, CUCKOO, missingError);
  }

  private static CuckooFilter newDefault(Call call) {
    return new CuckooOptions(call).create(call);
  }
}

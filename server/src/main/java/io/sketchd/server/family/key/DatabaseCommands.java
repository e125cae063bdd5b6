package io.sketchd.server.family.key;

import static io.sketchd.server.command.Command.Flag.DANGEROUS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.FREES;
import static io.sketchd.server.command.Command.Flag.KEY_NAMES;
import static io.sketchd.server.command.Command.Flag.WHOLE_KEYSPACE;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.ScanOptions;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.text.Glob;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;

/** Commands on a whole database. */
public final class DatabaseCommands implements CommandFamily {
  @Override
  public String category() {
    return "keyspace";
  }

  @Override
  public void register(CommandTable table) {
    table
        .read(
            "DBSIZE",
            "",
            "Counts the keys in the database.",
            call -> call.reply().integer(current(call).size()))
        .with(KEY_NAMES, FAST);
    table
        .read("KEYS", "pattern", "Lists the keys that match a pattern.", DatabaseCommands::keys)
        .with(KEY_NAMES, DANGEROUS);
    table
        .read(
            "SCAN",
            "cursor [MATCH pattern] [COUNT count] [TYPE type]",
            "Walks the keys, some at a time.",
            DatabaseCommands::scan)
        .with(KEY_NAMES);
    table
        .read("RANDOMKEY", "", "Picks a key at random.", DatabaseCommands::randomKey)
        .with(KEY_NAMES);
    table
        .write("SWAPDB", "index1 index2", "Exchanges two databases.", DatabaseCommands::swap)
        .with(WHOLE_KEYSPACE, FREES, FAST, DANGEROUS);
    table
        .write(
            "FLUSHDB",
            "[ASYNC | SYNC]",
            "Removes every key in the database.",
            call -> flush(call, List.of(current(call))))
        .with(WHOLE_KEYSPACE, FREES, DANGEROUS);
    table
        .write(
            "FLUSHALL",
            "[ASYNC | SYNC]",
            "Removes every key in every database.",
            call -> flush(call, call.databases()))
        .with(WHOLE_KEYSPACE, FREES, DANGEROUS);
  }

  /** Reads an argument that names a database. */
  public static int databaseNumber(Call call, int index) {
    return call.existingDatabase(anyDatabaseNumber(call, index));
  }

  /** As {@link #databaseNumber}, but the database need not exist. */
  public static int anyDatabaseNumber(Call call, int index) {
    long number = call.integer(index);
    if (number != (int) number) {
      throw new CommandException(
          "ERR value is out of range, value must between -2147483648 and 2147483647");
    }
    return (int) number;
  }

  private static void keys(Call call) {
    Glob pattern = new Glob(call.bytes(1), CommandException::new);
    List<byte[]> keys = new ArrayList<>();
    call.expectWork(pattern.nanosPerText() * current(call).size());
    collect(call, 0, Long.MAX_VALUE, entry -> pattern.matches(entry.key()), keys);
    replyKeys(call, keys);
  }

  private static void scan(Call call) {
    ScanOptions options = ScanOptions.parse(call, 1, true);
    String type = options.type();
    Predicate<Entry> wanted =
        entry ->
            (type == null || type.equalsIgnoreCase(entry.type().name()))
                && options.matches(entry.key(), 0, entry.key().length);
    List<byte[]> keys = new ArrayList<>();
    call.expectWork(options.nanosPerText() * Math.min(options.count(), current(call).size()));
    long cursor = collect(call, options.cursor(), options.count(), wanted, keys);
    call.reply().array(2);
    call.reply().bulk(Long.toString(cursor));
    replyKeys(call, keys);
  }

  private static long collect(
      Call call, long cursor, long count, Predicate<Entry> wanted, List<byte[]> keys) {
    return current(call)
        .scan(
            cursor,
            count,
            entry -> {
              if (wanted.test(entry)) {
                keys.add(entry.key());
              }
            });
  }

  private static void replyKeys(Call call, List<byte[]> keys) {
    call.reply().array(keys.size());
    keys.forEach(call.reply()::bulk);
  }

  private static void randomKey(Call call) {
    Entry entry = current(call).randomEntry(ThreadLocalRandom.current());
    if (entry == null) {
      call.reply().nil();
    } else {
      call.reply().bulk(entry.key());
    }
  }

  private static void swap(Call call) {
    if (call.isInCluster()) {
      throw CommandException.notInCluster("SWAPDB");
    }
    long first =
        call.integer(1, Integer.MIN_VALUE, Integer.MAX_VALUE, "ERR invalid first DB index");
    long second =
        call.integer(2, Integer.MIN_VALUE, Integer.MAX_VALUE, "ERR invalid second DB index");
    call.database(call.existingDatabase(first))
        .swapWith(call.database(call.existingDatabase(second)));
    call.reply().ok();
  }

  private static void flush(Call call, List<Database> databases) {
    if (call.count() > (call.is(1, "ASYNC") || call.is(1, "SYNC") ? 2 : 1)) {
      throw CommandException.syntax();
    }
    databases.forEach(Database::clear);
    call.reply().ok();
  }

  private static Database current(Call call) {
    return call.database(call.databaseNumber());
  }
}

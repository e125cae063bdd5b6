package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.DANGEROUS;
import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.command.Command.Flag.METERED;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.group.Group;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.stats.SlowLog;
import java.time.Instant;
import java.time.InstantSource;
import java.time.temporal.ChronoField;
import java.util.List;

/** What a server says about itself. */
public final class ServerCommands implements CommandFamily {
  private static final long DEFAULT_SLOW_ENTRIES = 10;

  private final Info info;
  private final SlowLog slowLog;
  private final InstantSource clock;

  public ServerCommands(Info info, SlowLog slowLog, InstantSource clock) {
    this.info = info;
    this.slowLog = slowLog;
    this.clock = clock;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(CommandTable table) {
    table
        .other("INFO", "[section...]", "Reports the server's state and statistics.", info::reply)
        .with(WHILE_LOADING, DANGEROUS, REPEATABLE);
    table
        .other("TIME", "", "Gives the server's time, in seconds and microseconds.", this::time)
        .with(WHILE_LOADING, FAST, REPEATABLE);
    table
        .other(
            "ROLE",
            "",
            "Tells whether this node leads, and names its followers or its leader.",
            this::role)
        .with(WHILE_LOADING, FAST, ADMIN);

    table.container("MEMORY", "Inspects memory.");
    table
        .read(
            "MEMORY USAGE",
            "key [SAMPLES count]",
            "Gives the bytes that a key and its value take.",
            ServerCommands::memoryUsage)
        .with(METADATA, METERED);
    table
        .other(
            "MEMORY PURGE",
            "",
            "Runs a full garbage collection, which pauses the server.",
            ServerCommands::purge)
        .with(ADMIN);

    table.container("SLOWLOG", "Inspects the list of slow commands.");
    table
        .other("SLOWLOG GET", "[count]", "Gives the latest slow commands.", this::slowCommands)
        .with(ADMIN, WHILE_LOADING);
    table
        .other(
            "SLOWLOG LEN",
            "",
            "Counts the slow commands.",
            call -> call.reply().integer(slowLog.entries().size()))
        .with(ADMIN, WHILE_LOADING);
    table
        .other("SLOWLOG RESET", "", "Empties the list.", this::forgetSlowCommands)
        .with(ADMIN, WHILE_LOADING);

    table.container("MODULE", "Inspects modules.");
    table
        .other(
            "MODULE LIST",
            "",
            "Lists `bf`, whose commands are built in.",
            call -> Modules.list(call.reply()))
        .with(ADMIN);
  }

  private void time(Call call) {
    Instant now = clock.instant();
    call.reply().array(2);
    call.reply().bulk(Long.toString(now.getEpochSecond()));
    call.reply().bulk(Integer.toString(now.get(ChronoField.MICRO_OF_SECOND)));
  }

  private void role(Call call) {
    Group group = info.group();
    if (group != null) {
      new ReplicationReport(group.status()).writeRole(call.reply());
      return;
    }
    call.reply().array(3);
    call.reply().bulk("master");
    call.reply().integer(0);
    call.reply().array(0);
  }

  private static void memoryUsage(Call call) {
    // Sizes are exact, so the number of samples is only checked.
    for (int i = 3; i < call.count(); i += 2) {
      if (!call.is(i, "SAMPLES") || i + 1 == call.count() || call.integer(i + 1) < 0) {
        throw CommandException.syntax();
      }
    }
    Entry entry = call.peek(2);
    if (entry == null) {
      call.reply().nil();
    } else {
      call.reply().integer(entry.sizeInBytes());
    }
  }

  private static void purge(Call call) {
    System.gc();
    call.reply().ok();
  }

  private void slowCommands(Call call) {
    if (call.count() > 3) {
      throw CommandException.tooManyForSubcommand("SLOWLOG", call.text(1));
    }
    long wanted =
        call.count() == 2
            ? DEFAULT_SLOW_ENTRIES
            : call.integer(
                2, -1, Long.MAX_VALUE, "ERR count should be greater than or equal to -1");
    List<SlowLog.Entry> entries = slowLog.entries();
    int count = (int) (wanted < 0 ? entries.size() : Math.min(wanted, entries.size()));
    ReplyWriter reply = call.reply();
    reply.array(count);
    for (SlowLog.Entry entry : entries.subList(0, count)) {
      reply.array(6);
      reply.integer(entry.id());
      reply.integer(entry.unixSeconds());
      reply.integer(entry.micros());
      reply.array(entry.arguments().size());
      entry.arguments().forEach(reply::bulk);
      reply.bulk(entry.address());
      reply.bulk(entry.name());
    }
  }

  private void forgetSlowCommands(Call call) {
    slowLog.clear();
    call.reply().ok();
  }
}

package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.stats.Statistics;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** {@code LATENCY}: how long commands take. Events are as in a Redis whose monitor is off. */
public final class LatencyCommands implements CommandFamily {
  private final CommandTable commands;
  private final Statistics statistics;

  public LatencyCommands(CommandTable commands, Statistics statistics) {
    this.commands = commands;
    this.statistics = statistics;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(CommandTable table) {
    table.container("LATENCY", "Inspects how long commands take.");
    table
        .other(
            "LATENCY HISTOGRAM",
            "[command...]",
            "Counts each command's calls that took up to 1, 2, 4 and more microseconds.",
            this::histograms)
        .with(ADMIN, WHILE_LOADING);
    String noEvents = "Gives an empty list: slow commands are in SLOWLOG, and no events are kept.";
    table
        .other("LATENCY LATEST", "", noEvents, call -> call.reply().array(0))
        .with(ADMIN, WHILE_LOADING);
    table
        .other("LATENCY HISTORY", "event", noEvents, call -> call.reply().array(0))
        .with(ADMIN, WHILE_LOADING);
    table
        .other(
            "LATENCY RESET",
            "[event...]",
            "Gives 0. CONFIG RESETSTAT empties the histograms.",
            call -> call.reply().integer(0))
        .with(ADMIN, WHILE_LOADING);
  }

  private void histograms(Call call) {
    Map<Command, Statistics.Usage> used = new LinkedHashMap<>();
    for (Command command : wanted(call)) {
      Statistics.Usage usage = statistics.usage(command);
      if (usage.calls() > 0) {
        used.put(command, usage);
      }
    }
    ReplyWriter reply = call.reply();
    reply.map(used.size());
    used.forEach(
        (command, usage) -> {
          reply.bulk(command.name());
          reply.map(2);
          reply.bulk("calls");
          reply.integer(usage.calls());
          reply.bulk("histogram_usec");
          writeCumulative(usage.callsByDuration(), reply);
        });
  }

  private Set<Command> wanted(Call call) {
    Set<Command> wanted = new LinkedHashSet<>(call.count() == 2 ? commands.all() : List.of());
    for (int i = 2; i < call.count(); i++) {
      Command command = commands.find(call.text(i));
      if (command != null) {
        wanted.add(command);
        wanted.addAll(command.subcommands());
      }
    }
    return wanted;
  }

  private static void writeCumulative(List<Long> calls, ReplyWriter reply) {
    reply.map(calls.stream().filter(count -> count > 0).count());
    long total = 0;
    for (int bucket = 0; bucket < calls.size(); bucket++) {
      if (calls.get(bucket) > 0) {
        total += calls.get(bucket);
        reply.integer(Statistics.microsUpTo(bucket));
        reply.integer(total);
      }
    }
  }
}

package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.KeySpec;
import io.sketchd.server.text.Glob;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** {@code COMMAND}: the command table, as clients and redis-cli ask for it. */
public final class CommandCommands implements CommandFamily {
  private static final long NANOS_PER_DESCRIPTION = 10_000;

  private final CommandTable commands;

  public CommandCommands(CommandTable commands) {
    this.commands = commands;
  }

  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(CommandTable table) {
    table.withHelp(
        table
            .other("COMMAND", "", "Describes every command.", this::info)
            .withArity(-1)
            .with(WHILE_LOADING));
    table
        .other(
            "COMMAND COUNT",
            "",
            "Counts the commands.",
            call -> call.reply().integer(topLevel().size()))
        .with(WHILE_LOADING);
    table
        .other(
            "COMMAND INFO",
            "[command-name...]",
            "Gives commands' arity, flags and key positions.",
            this::info)
        .with(WHILE_LOADING);
    table
        .other(
            "COMMAND DOCS",
            "[command-name...]",
            "Gives commands' summaries and arguments.",
            this::docs)
        .with(WHILE_LOADING);
    table
        .other(
            "COMMAND LIST",
            "[FILTERBY (MODULE module-name | ACLCAT category | PATTERN pattern)]",
            "Lists the commands' names.",
            this::list)
        .with(WHILE_LOADING);
    table
        .other(
            "COMMAND GETKEYS",
            "command [arg...]",
            "Picks out the keys in a command.",
            this::getKeys)
        .with(WHILE_LOADING);
  }

  private void info(Call call) {
    if (call.count() <= 2) {
      call.expectWork(NANOS_PER_DESCRIPTION * commands.all().size());
      CommandDescription.infos(call.reply(), topLevel());
      return;
    }
    call.expectWork(NANOS_PER_DESCRIPTION * call.count());
    call.reply().array(call.count() - 2);
    for (int i = 2; i < call.count(); i++) {
      Command command = commands.find(call.text(i));
      if (command == null) {
        call.reply().nil();
      } else {
        CommandDescription.info(call.reply(), command);
      }
    }
  }

  private void docs(Call call) {
    List<Command> named =
        IntStream.range(2, call.count())
            .mapToObj(i -> commands.find(call.text(i)))
            .filter(Objects::nonNull)
            .distinct()
            .toList();
    List<Command> described = call.count() == 2 ? topLevel() : named;
    call.expectWork(NANOS_PER_DESCRIPTION * described.size());
    CommandDescription.docs(call.reply(), described);
  }

  private void list(Call call) {
    List<Command> listed = commands.all().stream().filter(listFilter(call)).toList();
    call.reply().array(listed.size());
    listed.forEach(command -> call.reply().bulk(command.name()));
  }

  private static Predicate<Command> listFilter(Call call) {
    if (call.count() == 2) {
      return command -> true;
    }
    if (call.count() != 5 || !call.is(2, "FILTERBY")) {
      throw CommandException.syntax();
    }
    String value = call.text(4).toLowerCase(Locale.ROOT);
    Glob pattern = new Glob(value.getBytes(ISO_8859_1), CommandException::new);
    return switch (call.text(3).toUpperCase(Locale.ROOT)) {
      case "MODULE" -> command -> value.equals(Modules.BLOOM) && Modules.provides(command);
      case "ACLCAT" -> command -> command.categories().contains(value);
      case "PATTERN" -> command -> pattern.matches(command.name().getBytes(ISO_8859_1));
      default -> throw CommandException.syntax();
    };
  }

  private void getKeys(Call call) {
    Request inner = call.from(2);
    Command command = commands.find(inner);
    if (command == null) {
      throw new CommandException("ERR Invalid command specified");
    }
    if (command.keySpecs().isEmpty()) {
      throw new CommandException("ERR The command has no key arguments");
    }
    if (!command.acceptsCount(inner.count())) {
      throw new CommandException("ERR Invalid number of arguments specified for command");
    }
    String invalid = "ERR Invalid arguments specified for command";
    for (KeySpec spec : command.keySpecs()) {
      if (spec.counted()) {
        call.integer(2 + spec.first() - 1, 1, inner.count() - spec.first(), invalid);
      }
    }
    int[] keys = {0};
    command.forEachKey(inner, key -> keys[0]++);
    call.reply().array(keys[0]);
    command.forEachKey(
        inner, key -> call.reply().bulk(inner.data(), inner.offset(key), inner.length(key)));
  }

  private List<Command> topLevel() {
    return commands.all().stream().filter(command -> !command.name().contains("|")).toList();
  }
}

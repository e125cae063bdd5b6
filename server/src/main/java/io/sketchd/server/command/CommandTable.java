package io.sketchd.server.command;

import io.sketchd.protocol.Request;
import io.sketchd.server.acl.CommandCatalog;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.Command.Handler;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * Every command. Arity, key positions, COMMAND's answers and the command reference all come from a
 * row's {@link Syntax}, in which {@code key}, {@code newkey}, {@code source}, {@code destination}
 * and {@code dest} are keys, and {@code numkeys} counts the keys after it.
 *
 * <p>A name of two words, such as {@code "CLIENT ID"}, is a subcommand.
 */
public final class CommandTable {
  /** The family of commands that have no ACL category of their own. */
  public static final String NO_CATEGORY = "server";

  private static final int MAX_WORD = 128;

  private final List<Command> all = new ArrayList<>();
  private final Map<String, Command> byName = new HashMap<>();
  private final CommandIndex index = new CommandIndex();
  private final CommandIndex logOnly = new CommandIndex();
  private String category = NO_CATEGORY;

  /** Adds a family's commands. All are added before any request is served. */
  public void add(CommandFamily family) {
    category = family.category();
    family.register(this);
  }

  /** Adds a command that may change keys. */
  public Command write(String name, String syntax, String summary, Handler handler) {
    return other(name, syntax, summary, handler).with(Flag.WRITE);
  }

  /** Adds a write that the server itself logs, and that clients can neither send nor see. */
  public Command logOnly(String name, String syntax, Handler handler) {
    Command command = new Command(-1, name.toLowerCase(Locale.ROOT), category, syntax, "", handler);
    logOnly.add(command);
    return command.with(Flag.WRITE);
  }

  /** Adds a command that reads keys. */
  public Command read(String name, String syntax, String summary, Handler handler) {
    return other(name, syntax, summary, handler).with(Flag.READ);
  }

  /** Adds a command that is about the connection or the server. */
  public Command other(String name, String syntax, String summary, Handler handler) {
    String fullName = name.toLowerCase(Locale.ROOT).replace(' ', '|');
    int bar = fullName.indexOf('|');
    Command container = bar < 0 ? null : byName.get(fullName.substring(0, bar));
    Command command = new Command(all.size(), fullName, category, syntax, summary, handler);
    if (byName.put(fullName, command) != null || (bar >= 0 && container == null)) {
      throw new IllegalArgumentException(name + " is registered twice, or before its container");
    }
    all.add(command);
    if (container == null) {
      index.add(command);
    } else {
      container.addSubcommand(fullName.substring(bar + 1), command);
    }
    return command;
  }

  /** Adds a command that consists of subcommands, and its HELP. */
  public Command container(String name, String summary) {
    Handler bare =
        call -> {
          throw call.wrongArity();
        };
    return withHelp(other(name, "", summary, bare).withArity(-2));
  }

  /** Gives a command a HELP subcommand, which lists its others. */
  public Command withHelp(Command container) {
    other(container.name() + " HELP", "", "Lists the subcommands.", call -> help(container, call))
        .with(Flag.WHILE_LOADING, Flag.REPEATABLE);
    return container;
  }

  /** Returns the commands and subcommands, in order of registration. */
  public List<Command> all() {
    return Collections.unmodifiableList(all);
  }

  /** Finds a command, or a subcommand written like {@code client|id}, in any letter case. */
  public @Nullable Command find(String name) {
    return byName.get(name.toLowerCase(Locale.ROOT));
  }

  /** Returns the subcommand that a request names, or else its command, or else null. */
  public @Nullable Command find(Request request) {
    Command command = index.find(request.data(), request.offset(0), request.length(0));
    if (command == null || !command.hasSubcommands() || request.count() == 1) {
      return command;
    }
    return command.subcommand(request.text(1, MAX_WORD).toLowerCase(Locale.ROOT));
  }

  /** Returns the write that a log record names, or null if this release has no such one. */
  public @Nullable Command findLogged(Request request) {
    if (request.count() == 0) {
      return null;
    }
    Command command = find(request);
    if (command == null) {
      command = logOnly.find(request.data(), request.offset(0), request.length(0));
    }
    return command != null && command.is(Flag.WRITE) && command.acceptsCount(request.count())
        ? command
        : null;
  }

  /** Returns the table as ACL rules see it. */
  public CommandCatalog catalog() {
    return new CommandCatalog(
        all.stream().map(row -> new CommandCatalog.Entry(row.name(), row.categories())).toList(),
        OutOfScope::suitsARule);
  }

  public Command byId(int id) {
    return all.get(id);
  }

  /** Returns the error for a request that {@link #find(Request)} does not know. */
  public CommandException unknown(Request request) {
    String name = quotable(request, 0, MAX_WORD);
    if (index.find(request.data(), request.offset(0), request.length(0)) != null) {
      String word = quotable(request, 1, MAX_WORD);
      if (OutOfScope.isRedisCommandOrSubcommand((name + "|" + word).toLowerCase(Locale.ROOT))) {
        return notOffered(name + " " + word);
      }
      return new CommandException(
          "ERR unknown subcommand '%s'. Try %s HELP."
              .formatted(word, name.toUpperCase(Locale.ROOT)));
    }
    String error = "ERR unknown command '" + name + "'";
    if (OutOfScope.isRedisCommand(name)) {
      return notOffered(name);
    }
    StringBuilder arguments = new StringBuilder();
    for (int i = 1; i < request.count() && arguments.length() < MAX_WORD; i++) {
      String argument = quotable(request, i, MAX_WORD - arguments.length());
      arguments.append('\'').append(argument).append("' ");
    }
    return new CommandException(
        arguments.isEmpty() ? error : error + ", with args beginning with: " + arguments);
  }

  /** The arguments are left out, since MIGRATE's and others' may hold a password. */
  private static CommandException notOffered(String name) {
    return new CommandException(
        "ERR unknown command '" + name + "': sketchd does not offer this Redis command");
  }

  private static String quotable(Request request, int index, int maxLength) {
    String text = request.text(index, maxLength);
    return text.indexOf(0) < 0 ? text : text.substring(0, text.indexOf(0));
  }

  private static void help(Command container, Call call) {
    String name = container.name().toUpperCase(Locale.ROOT);
    call.reply().array(1 + 2L * container.subcommands().size());
    call.reply().simple(name + " <subcommand> [<argument> ...], one of:");
    for (Command subcommand : container.subcommands()) {
      String word = subcommand.name().substring(name.length() + 1).toUpperCase(Locale.ROOT);
      call.reply().simple((word + " " + subcommand.syntaxLine()).strip());
      call.reply().simple("    " + subcommand.summary());
    }
  }
}

package io.sketchd.server.family.admin;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.KeySpec;
import io.sketchd.server.command.Syntax;
import io.sketchd.server.command.Syntax.Kind;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;

/** Writes rows of the command table in the shapes of COMMAND INFO and COMMAND DOCS. */
final class CommandDescription {
  private static final List<Map.Entry<String, Predicate<Command>>> FLAGS =
      List.of(
          flag("write", Flag.WRITE),
          flag("readonly", Flag.READ),
          Map.entry("denyoom", Command::needsMemory),
          Map.entry("module", Modules::provides),
          flag("admin", Flag.ADMIN),
          flag("blocking", Flag.BLOCKING),
          flag("loading", Flag.WHILE_LOADING),
          flag("fast", Flag.FAST),
          flag("no_auth", Flag.NO_AUTH),
          flag("no_multi", Flag.NO_TRANSACTION),
          Map.entry(
              "movablekeys", command -> command.keySpecs().stream().anyMatch(KeySpec::counted)));

  /** Redis's documentation groups, where they are not named as the ACL categories are. */
  private static final Map<String, String> GROUPS =
      Map.of("keyspace", "generic", "sortedset", "sorted-set", "transaction", "transactions");

  private CommandDescription() {}

  static void infos(ReplyWriter reply, List<Command> commands) {
    reply.array(commands.size());
    commands.forEach(command -> info(reply, command));
  }

  static void info(ReplyWriter reply, Command command) {
    reply.array(10);
    reply.bulk(command.name());
    reply.integer(command.arity());
    words(
        reply,
        FLAGS.stream()
            .filter(flag -> flag.getValue().test(command))
            .map(Map.Entry::getKey)
            .toList());
    // Older clients know only one run of keys, which cannot include those that a count gives.
    List<KeySpec> fixed = command.keySpecs().stream().filter(spec -> !spec.counted()).toList();
    reply.integer(fixed.isEmpty() ? 0 : fixed.get(0).first());
    reply.integer(fixed.isEmpty() ? 0 : fixed.get(fixed.size() - 1).last());
    reply.integer(fixed.isEmpty() ? 0 : fixed.get(0).step());
    words(reply, command.categories().stream().map(category -> "@" + category).toList());
    words(reply, List.of());
    reply.set(command.keySpecs().size());
    command.keySpecs().forEach(spec -> keySpec(reply, command, spec));
    if (command.subcommands().isEmpty()) {
      reply.set(0);
    } else {
      infos(reply, command.subcommands());
    }
  }

  static void docs(ReplyWriter reply, List<Command> commands) {
    reply.map(commands.size());
    for (Command command : commands) {
      List<Syntax> arguments = command.syntax().parts();
      reply.bulk(command.name());
      reply.map(2 + (arguments.isEmpty() ? 0 : 1) + (command.subcommands().isEmpty() ? 0 : 1));
      field(reply, "summary", command.summary());
      field(reply, "group", GROUPS.getOrDefault(command.family(), command.family()));
      if (!arguments.isEmpty()) {
        arguments(reply, arguments);
      }
      if (!command.subcommands().isEmpty()) {
        reply.bulk("subcommands");
        docs(reply, command.subcommands());
      }
    }
  }

  private static void keySpec(ReplyWriter reply, Command command, KeySpec spec) {
    reply.map(3);
    reply.bulk("flags");
    words(reply, keyFlags(command, spec));
    search(reply, "begin_search", "index", 1);
    field(reply, "index", spec.counted() ? spec.first() - 1 : spec.first());
    if (spec.counted()) {
      search(reply, "find_keys", "keynum", 3);
      field(reply, "keynumidx", 0);
      field(reply, "firstkey", 1);
      field(reply, "keystep", 1);
    } else {
      search(reply, "find_keys", "range", 3);
      field(reply, "lastkey", spec.last() < 0 ? spec.last() : spec.last() - spec.first());
      field(reply, "keystep", spec.step());
      field(reply, "limit", 0);
    }
  }

  /** As in Redis, ACLs need leave to read a key for "access", and to write it for "update". */
  private static List<String> keyFlags(Command command, KeySpec spec) {
    if (!command.is(Flag.WRITE) || spec.role() == KeySpec.Role.SOURCE) {
      return command.is(Flag.METADATA) ? List.of("RO") : List.of("RO", "access");
    }
    if (spec.role() == KeySpec.Role.NEW_NAME) {
      return List.of("OW", "update");
    }
    if (command.hasRevealingOption()) {
      return List.of("RW", "access", "update", "variable_flags");
    }
    return command.is(Flag.REVEALS) ? List.of("RW", "access", "update") : List.of("RW", "update");
  }

  private static void search(ReplyWriter reply, String step, String type, int fields) {
    reply.bulk(step);
    reply.map(2);
    field(reply, "type", type);
    reply.bulk("spec");
    reply.map(fields);
  }

  private static void arguments(ReplyWriter reply, List<Syntax> arguments) {
    reply.bulk("arguments");
    reply.array(arguments.size());
    arguments.forEach(argument -> argument(reply, argument));
  }

  private static void argument(ReplyWriter reply, Syntax syntax) {
    List<String> flags = new ArrayList<>();
    if (syntax.optional()) {
      flags.add("optional");
    }
    if (syntax.repeated()) {
      flags.add("multiple");
    }
    // A group that starts with a keyword is, to redis-cli, a block with a token.
    List<Syntax> parts = syntax.parts();
    boolean led =
        syntax.kind() == Kind.SEQUENCE && isPlainKeyword(parts.get(0)) && !syntax.repeated();
    Syntax token = led ? parts.get(0) : syntax;
    boolean hasToken = token.kind() == Kind.KEYWORD;

    reply.map(2 + (hasToken ? 1 : 0) + (flags.isEmpty() ? 0 : 1) + (parts.isEmpty() ? 0 : 1));
    field(reply, "name", firstWord(syntax).toLowerCase(Locale.ROOT));
    field(reply, "type", type(syntax));
    if (hasToken) {
      field(reply, "token", token.word());
    }
    if (!flags.isEmpty()) {
      reply.bulk("flags");
      words(reply, flags);
    }
    if (!parts.isEmpty()) {
      arguments(reply, parts.subList(led ? 1 : 0, parts.size()));
    }
  }

  private static boolean isPlainKeyword(Syntax syntax) {
    return syntax.kind() == Kind.KEYWORD && !syntax.optional();
  }

  private static String firstWord(Syntax syntax) {
    return syntax.parts().isEmpty() ? syntax.word() : firstWord(syntax.parts().get(0));
  }

  private static String type(Syntax syntax) {
    return switch (syntax.kind()) {
      case VALUE -> syntax.isKey() ? "key" : "string";
      case KEYWORD -> "pure-token";
      case SEQUENCE -> "block";
      case CHOICE -> "oneof";
    };
  }

  private static void words(ReplyWriter reply, List<String> words) {
    reply.set(words.size());
    words.forEach(reply::simple);
  }

  private static void field(ReplyWriter reply, String name, String value) {
    reply.bulk(name);
    reply.bulk(value);
  }

  private static void field(ReplyWriter reply, String name, long value) {
    reply.bulk(name);
    reply.integer(value);
  }

  private static Map.Entry<String, Predicate<Command>> flag(String name, Flag flag) {
    return Map.entry(name, command -> command.is(flag));
  }
}

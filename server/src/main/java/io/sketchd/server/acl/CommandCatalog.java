package io.sketchd.server.acl;

import java.util.BitSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The commands and categories that rules can name. Sets of commands are sets of their ids. */
public final class CommandCatalog {
  /** A command, or a subcommand named like {@code client|id}. */
  public record Entry(String name, List<String> categories) {}

  // Rules written for Redis may name these, though many have no command here.
  private static final String REDIS_CATEGORIES =
      "keyspace read write set sortedset list hash string array bitmap hyperloglog geo stream pubsub"
          + " admin fast slow blocking dangerous connection transaction scripting json search"
          + " timeseries";

  private final List<Entry> commands;
  private final Predicate<String> isLeftOut;
  private final Set<String> categories =
      new LinkedHashSet<>(List.of(REDIS_CATEGORIES.split(" ", -1)));

  /**
   * Creates a catalog.
   *
   * @param commands in order of id
   * @param isLeftOut tells whether a name is that of a Redis command that this server lacks
   */
  public CommandCatalog(List<Entry> commands, Predicate<String> isLeftOut) {
    this.commands = commands;
    this.isLeftOut = isLeftOut;
    commands.forEach(command -> categories.addAll(command.categories));
  }

  public List<String> categories() {
    return List.copyOf(categories);
  }

  /** Returns the commands in a category, or null if there is no such category. */
  @Nullable BitSet inCategory(String category) {
    return categories.contains(category) ? where(c -> c.categories.contains(category)) : null;
  }

  /** Returns a command with its subcommands, or null if Redis has no such command either. */
  @Nullable BitSet named(String name) {
    String subcommands = name + "|";
    BitSet found =
        where(command -> command.name.equals(name) || command.name.startsWith(subcommands));
    return found.isEmpty() && !isLeftOut.test(name) ? null : found;
  }

  BitSet all() {
    return where(command -> true);
  }

  private BitSet where(Predicate<Entry> condition) {
    BitSet ids = new BitSet();
    IntStream.range(0, commands.size())
        .filter(id -> condition.test(commands.get(id)))
        .forEach(ids::set);
    return ids;
  }
}

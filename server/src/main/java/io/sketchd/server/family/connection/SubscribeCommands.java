package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static io.sketchd.server.command.Command.Flag.WHILE_SUBSCRIBED;
import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Subscriptions;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** As much of pub/sub as a Sentinel client needs, to hear from {@link SentinelEvents}. */
public final class SubscribeCommands implements ClientFamily {
  // These bound the work that one message makes for a client's event loop.
  private static final int MAX_SUBSCRIPTIONS = 128;
  private static final int MAX_NAME_BYTES = 256;

  private enum Kind {
    CHANNEL(""),
    PATTERN("p");

    final String prefix;

    Kind(String prefix) {
      this.prefix = prefix;
    }

    List<String> in(Subscriptions all) {
      return this == CHANNEL ? all.channels() : all.patterns();
    }

    Subscriptions replace(Subscriptions all, Set<String> names) {
      return this == CHANNEL
          ? new Subscriptions(List.copyOf(names), all.patterns())
          : new Subscriptions(all.channels(), List.copyOf(names));
    }
  }

  @Override
  public String category() {
    return "pubsub";
  }

  @Override
  public void register(Table table) {
    add(
        table,
        "SUBSCRIBE",
        "channel...",
        "In a group, listens to channels. Only `+switch-master`, `+sdown` and `-sdown` have messages.",
        call -> subscribe(call, Kind.CHANNEL));
    add(
        table,
        "PSUBSCRIBE",
        "pattern...",
        "In a group, listens to the channels that match patterns.",
        call -> subscribe(call, Kind.PATTERN));
    add(
        table,
        "UNSUBSCRIBE",
        "[channel...]",
        "In a group, stops listening to some channels, or to all.",
        call -> unsubscribe(call, Kind.CHANNEL));
    add(
        table,
        "PUNSUBSCRIBE",
        "[pattern...]",
        "In a group, stops listening to some patterns, or to all.",
        call -> unsubscribe(call, Kind.PATTERN));
  }

  private static void add(
      Table table, String name, String syntax, String summary, Consumer<ClientCall> handler) {
    // Each gives a reply for each name, where EXEC owes exactly one.
    table
        .other(name, syntax, summary, handler)
        .with(WHILE_LOADING, WHILE_SUBSCRIBED, NO_TRANSACTION);
  }

  private static void subscribe(ClientCall call, Kind kind) {
    Session session = call.session();
    Subscriptions before = session.subscriptions();
    Set<String> names = new LinkedHashSet<>(kind.in(before));
    int count = before.count();
    for (String name : namesIn(call)) {
      count += names.add(name) ? 1 : 0;
      confirm(call.reply(), kind.prefix + "subscribe", name, count);
    }
    if (count > MAX_SUBSCRIPTIONS) {
      throw tooMany();
    }
    session.setSubscriptions(kind.replace(before, names));
  }

  private static void unsubscribe(ClientCall call, Kind kind) {
    Session session = call.session();
    Subscriptions before = session.subscriptions();
    Set<String> names = new LinkedHashSet<>(kind.in(before));
    List<String> leaving = call.count() == 1 ? kind.in(before) : namesIn(call);
    int count = before.count();
    if (leaving.isEmpty()) {
      confirm(call.reply(), kind.prefix + "unsubscribe", null, count);
    }
    for (String name : leaving) {
      count -= names.remove(name) ? 1 : 0;
      confirm(call.reply(), kind.prefix + "unsubscribe", name, count);
    }
    session.setSubscriptions(kind.replace(before, names));
  }

  private static List<String> namesIn(ClientCall call) {
    if (call.count() - 1 > MAX_SUBSCRIPTIONS) {
      throw tooMany();
    }
    List<String> names = new ArrayList<>();
    for (int i = 1; i < call.count(); i++) {
      if (call.length(i) > MAX_NAME_BYTES) {
        throw new CommandException(
            "ERR a channel or pattern cannot be longer than " + MAX_NAME_BYTES + " bytes");
      }
      names.add(new String(call.bytes(i), ISO_8859_1));
    }
    return names;
  }

  private static CommandException tooMany() {
    return new CommandException(
        "ERR a client cannot have more than " + MAX_SUBSCRIPTIONS + " channels and patterns");
  }

  private static void confirm(ReplyWriter reply, String action, @Nullable String name, int count) {
    reply.push(3);
    reply.bulk(action);
    if (name == null) {
      reply.nil();
    } else {
      reply.bulk(name.getBytes(ISO_8859_1));
    }
    reply.integer(count);
  }
}

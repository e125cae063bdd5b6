package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.server.acl.Users;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.function.Predicate;

/** {@code CLIENT}: naming, listing and dropping clients. */
public final class ClientCommands implements ClientFamily {
  private static final long NANOS_PER_LINE = 5000;

  private final Clients clients;
  private final Users users;
  private final CommandTable commands;

  public ClientCommands(Clients clients, Users users, CommandTable commands) {
    this.clients = clients;
    this.users = users;
    this.commands = commands;
  }

  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(Table table) {
    table.container("CLIENT", "Inspects and manages connections.");
    table
        .other(
            "CLIENT ID",
            "",
            "Gives the connection's id.",
            call -> call.reply().integer(call.session().id()))
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT INFO",
            "",
            "Describes the connection.",
            call ->
                call.reply().verbatim(ClientDescription.of(call.session(), call.now(), commands)))
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT LIST",
            "[TYPE (NORMAL | MASTER | REPLICA | PUBSUB) | ID client-id...]",
            "Describes the connections.",
            this::list)
        .with(WHILE_LOADING, ADMIN);
    table
        .other(
            "CLIENT KILL",
            "(address | ID client-id | TYPE type | USER username | ADDR address | LADDR address | SKIPME (YES | NO) | MAXAGE seconds)...",
            "Closes the connections that pass every filter.",
            this::kill)
        .with(WHILE_LOADING, ADMIN);
    table
        .other("CLIENT GETNAME", "", "Gives the connection's name.", ClientCommands::getName)
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT SETNAME", "connection-name", "Names the connection.", ClientCommands::setName)
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT SETINFO",
            "(LIB-NAME libname | LIB-VER libver)",
            "Records which library the client uses.",
            ClientCommands::setInfo)
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT REPLY",
            "(ON | OFF | SKIP)",
            "Turns replies on or off, or skips the next one.",
            ClientCommands::replyMode)
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT UNBLOCK",
            "client-id [TIMEOUT | ERROR]",
            "Ends another client's blocking command.",
            this::unblock)
        .with(WHILE_LOADING, ADMIN);
    table
        .other(
            "CLIENT TRACKING",
            "(ON | OFF) [option...]",
            "Refuses ON, since client-side caching is not offered.",
            ClientCommands::tracking)
        .with(WHILE_LOADING);
    table
        .other(
            "CLIENT MAINT_NOTIFICATIONS",
            "(ON | OFF) [option...]",
            "Accepts the request; a standalone server has none to send.",
            call -> call.reply().ok())
        .with(WHILE_LOADING);
  }

  private void list(ClientCall call) {
    Predicate<Session> wanted;
    if (call.count() == 2) {
      wanted = client -> true;
    } else if (call.count() == 4 && call.is(2, "TYPE")) {
      wanted = ofType(call, 3);
    } else if (call.count() > 3 && call.is(2, "ID")) {
      Set<Long> ids = new HashSet<>();
      for (int i = 3; i < call.count(); i++) {
        long id = call.integer(i, "ERR Invalid client ID");
        if (clients.find(id) != null) {
          ids.add(id);
        }
      }
      wanted = client -> ids.contains(client.id());
    } else {
      throw CommandException.syntax();
    }
    call.expectWork(NANOS_PER_LINE * clients.count());
    StringBuilder lines = new StringBuilder();
    matching(wanted)
        .forEach(client -> lines.append(ClientDescription.of(client, call.now(), commands)));
    call.reply().verbatim(lines.toString());
  }

  private void kill(ClientCall call) {
    if (call.count() == 3) {
      String address = call.text(2);
      if (close(call, matching(client -> client.connection().remoteAddress().equals(address)))
          == 0) {
        throw new CommandException("ERR No such client");
      }
      call.reply().ok();
      return;
    }
    List<Session> victims = new ArrayList<>(clients.all());
    boolean sparesSelf = true;
    for (int i = 2; i < call.count(); i += 2) {
      if (call.is(i, "SKIPME") && (call.is(i + 1, "YES") || call.is(i + 1, "NO"))) {
        sparesSelf = call.is(i + 1, "YES");
      } else {
        victims.removeIf(filter(call, i).negate());
      }
    }
    if (sparesSelf) {
      victims.remove(call.session());
    }
    call.reply().integer(close(call, victims));
  }

  private Predicate<Session> filter(ClientCall call, int index) {
    int at = index + 1;
    if (at == call.count()) {
      throw CommandException.syntax();
    }
    String text = call.text(at);
    return switch (call.text(index).toUpperCase(Locale.ROOT)) {
      case "ID" -> {
        long id = call.integer(at, 1, Long.MAX_VALUE, "ERR client-id should be greater than 0");
        yield client -> client.id() == id;
      }
      case "MAXAGE" -> {
        long seconds = call.integer(at, "ERR maxage is not an integer or out of range");
        if (seconds <= 0) {
          throw new CommandException("ERR maxage should be greater than 0");
        }
        yield client -> (call.now() - client.createdAt()) / 1000 >= seconds;
      }
      case "TYPE" -> ofType(call, at);
      case "USER" -> {
        if (users.find(text) == null) {
          throw new CommandException("ERR No such user '" + text + "'");
        }
        yield client -> client.userName().equals(text);
      }
      case "ADDR" -> client -> client.connection().remoteAddress().equals(text);
      case "LADDR" -> client -> client.connection().localAddress().equals(text);
      default -> throw CommandException.syntax();
    };
  }

  private static Predicate<Session> ofType(ClientCall call, int index) {
    return switch (call.text(index).toLowerCase(Locale.ROOT)) {
      case "normal" -> client -> !client.isSubscribed();
      case "pubsub" -> Session::isSubscribed;
      case "master", "replica", "slave" -> client -> false;
      default -> throw new CommandException("ERR Unknown client type '" + call.text(index) + "'");
    };
  }

  private List<Session> matching(Predicate<Session> wanted) {
    return clients.all().stream().filter(wanted).toList();
  }

  private int close(ClientCall call, List<Session> victims) {
    victims.forEach(victim -> clients.kill(victim, call.session()));
    return victims.size();
  }

  private static void getName(ClientCall call) {
    if (call.session().name().isEmpty()) {
      call.reply().nil();
    } else {
      call.reply().bulk(call.session().name());
    }
  }

  private static void setName(ClientCall call) {
    call.session().setName(ConnectionCommands.printableWord(call, 2, "Client names"));
    call.reply().ok();
  }

  private static void setInfo(ClientCall call) {
    if (call.is(2, "LIB-NAME")) {
      call.session().setLibraryName(ConnectionCommands.printableWord(call, 3, call.text(2)));
    } else if (call.is(2, "LIB-VER")) {
      call.session().setLibraryVersion(ConnectionCommands.printableWord(call, 3, call.text(2)));
    } else {
      throw new CommandException("ERR Unrecognized option '" + call.text(2) + "'");
    }
    call.reply().ok();
  }

  private static void replyMode(ClientCall call) {
    Session.Replies mode =
        switch (call.text(2).toUpperCase(Locale.ROOT)) {
          case "ON" -> Session.Replies.ON;
          case "OFF" -> Session.Replies.OFF;
          case "SKIP" -> Session.Replies.SKIP_NEXT;
          default -> throw CommandException.syntax();
        };
    if (!call.canWait() && mode != Session.Replies.ON) {
      // EXEC has already promised a reply for each command.
      throw new CommandException("ERR replies cannot be turned off inside a transaction");
    }
    call.session().setReplies(mode);
    call.reply().ok();
  }

  private void unblock(ClientCall call) {
    if (call.count() > 4) {
      throw CommandException.tooManyForSubcommand("CLIENT", call.text(1));
    }
    if (call.count() == 4 && !call.is(3, "TIMEOUT") && !call.is(3, "ERROR")) {
      throw new CommandException("ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR");
    }
    Session client = clients.find(call.integer(2));
    String error = call.is(3, "ERROR") ? "UNBLOCKED client unblocked via CLIENT UNBLOCK" : null;
    call.reply().integer(client != null && client.unblock(error) ? 1 : 0);
  }

  private static void tracking(ClientCall call) {
    if (call.is(2, "ON")) {
      throw new CommandException(
          "ERR sketchd does not offer CLIENT TRACKING: it sends no invalidation messages, so a client-side cache would go stale");
    }
    if (!call.is(2, "OFF")) {
      throw CommandException.syntax();
    }
    call.reply().ok();
  }
}

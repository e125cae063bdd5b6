package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.NEVER_QUEUED;
import static io.sketchd.server.command.Command.Flag.NO_AUTH;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.SECRET;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static io.sketchd.server.command.Command.Flag.WHILE_SUBSCRIBED;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.acl.User;
import io.sketchd.server.acl.Users;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.Version;
import io.sketchd.server.family.admin.Modules;
import io.sketchd.server.family.key.DatabaseCommands;
import io.sketchd.server.group.Group;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Subscriptions;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The handshake, and other commands on the client's own connection. */
public final class ConnectionCommands implements ClientFamily {
  private final Users users;
  private final Statistics statistics;
  private final @Nullable Group group;

  public ConnectionCommands(Users users, Statistics statistics, @Nullable Group group) {
    this.group = group;
    this.users = users;
    this.statistics = statistics;
  }

  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(Table table) {
    table
        .other("PING", "[message]", "Answers PONG, or the message.", ConnectionCommands::ping)
        .with(WHILE_SUBSCRIBED, FAST, REPEATABLE);
    table
        .other("ECHO", "message", "Answers the message.", ConnectionCommands::echo)
        .with(WHILE_LOADING, FAST, REPEATABLE);
    table
        .other(
            "HELLO",
            "[protover [AUTH username password] [SETNAME clientname]]",
            "Chooses RESP2 or RESP3, and describes the server.",
            this::hello)
        .with(WHILE_LOADING, NO_AUTH, SECRET, FAST);
    table
        .other("AUTH", "[username] password", "Authenticates the connection.", this::auth)
        .with(WHILE_LOADING, NO_AUTH, SECRET, FAST);
    table
        .other("SELECT", "index", "Changes the connection's database.", ConnectionCommands::select)
        .with(WHILE_LOADING, FAST, REPEATABLE);
    table
        .other("RESET", "", "Returns the connection to its first state.", this::reset)
        .with(WHILE_LOADING, WHILE_SUBSCRIBED, NO_AUTH, NEVER_QUEUED, FAST);
    table
        .other("QUIT", "", "Closes the connection.", ConnectionCommands::quit)
        .withArity(-1)
        .with(WHILE_LOADING, WHILE_SUBSCRIBED, NO_AUTH, NEVER_QUEUED, FAST);
    inCluster(table, "ASKING", "In a cluster, does nothing: no reply is ever ASK.", client -> {});
    inCluster(
        table,
        "READONLY",
        "In a cluster, lets a follower answer this connection's reads.",
        client -> client.tie().setReadsFromFollowers(true));
    inCluster(
        table,
        "READWRITE",
        "In a cluster, sends them to the leader again.",
        client -> client.tie().setReadsFromFollowers(false));
  }

  private static void inCluster(
      Table table, String name, String summary, Consumer<Session> effect) {
    table
        .other(
            name,
            "",
            summary,
            call -> {
              if (!call.isInCluster()) {
                throw CommandException.noCluster();
              }
              effect.accept(call.session());
              call.reply().ok();
            })
        .with(WHILE_LOADING, FAST);
  }

  /** Returns an argument that CLIENT LIST can show as one word, or fails naming {@code subject}. */
  static String printableWord(ClientCall call, int index, String subject) {
    String word = call.text(index);
    if (!word.chars().allMatch(c -> c >= '!' && c <= '~')) {
      throw new CommandException(
          "ERR " + subject + " cannot contain spaces, newlines or special characters.");
    }
    if (word.length() < call.length(index)) {
      throw new CommandException(
          "ERR " + subject + " cannot be longer than " + word.length() + " bytes.");
    }
    return word;
  }

  private static void ping(ClientCall call) {
    if (call.count() > 2) {
      throw call.wrongArity();
    }
    boolean asMessage = call.session().isOnlyListening();
    if (asMessage) {
      call.reply().array(2);
      call.reply().bulk("pong");
    }
    if (call.count() == 2) {
      echo(call);
    } else if (asMessage) {
      call.reply().bulk("");
    } else {
      call.reply().simple("PONG");
    }
  }

  private static void echo(ClientCall call) {
    call.reply().bulk(call.data(), call.offset(1), call.length(1));
  }

  private void hello(ClientCall call) {
    Session session = call.session();
    long protocol = session.isResp3() ? 3 : 2;
    if (call.count() > 1) {
      protocol = call.integer(1, "ERR Protocol version is not an integer or out of range");
    }
    if (protocol != 2 && protocol != 3) {
      throw new CommandException("NOPROTO unsupported protocol version");
    }
    String name = session.name();
    int credentials = 0;
    for (int i = 2; i < call.count(); i++) {
      if (call.is(i, "AUTH") && i + 2 < call.count()) {
        credentials = i + 1;
        i += 2;
      } else if (call.is(i, "SETNAME") && i + 1 < call.count()) {
        name = printableWord(call, ++i, "Client names");
      } else {
        throw new CommandException("ERR Syntax error in HELLO option '" + call.text(i) + "'");
      }
    }
    if (credentials > 0) {
      logIn(call, call.text(credentials), credentials + 1);
    } else if (session.user() == null) {
      throw new CommandException(
          "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO"
              + " <proto> AUTH <user> <pass> option can be used to authenticate the client and"
              + " select the RESP protocol version at the same time");
    }
    session.setName(name);
    session.useResp3(protocol == 3);
    describeServer(call);
  }

  private void auth(ClientCall call) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    if (call.count() == 2 && !users.defaultNeedsPassword()) {
      throw new CommandException(
          "ERR AUTH <password> called without any password configured for the default user. Are"
              + " you sure your configuration is correct?");
    }
    logIn(call, call.count() == 2 ? Users.DEFAULT : call.text(1), call.count() - 1);
    call.reply().ok();
  }

  /** A failure leaves the connection with the user that it had. */
  private void logIn(ClientCall call, String name, int password) {
    User user = users.authenticate(name, call.data(), call.offset(password), call.length(password));
    if (user == null) {
      statistics.count(Event.LOGINS_DENIED, 1);
      throw new CommandException("WRONGPASS invalid username-password pair or user is disabled.");
    }
    call.session().setUser(user);
  }

  private void describeServer(ClientCall call) {
    ReplyWriter reply = call.reply();
    Session session = call.session();
    reply.map(7);
    reply.bulk("server");
    reply.bulk("redis");
    reply.bulk("version");
    reply.bulk(Version.REDIS);
    reply.bulk("proto");
    reply.integer(session.isResp3() ? 3 : 2);
    reply.bulk("id");
    reply.integer(session.id());
    reply.bulk("mode");
    reply.bulk(call.isInCluster() ? "cluster" : "standalone");
    reply.bulk("role");
    reply.bulk(group == null || group.status().isLeading() ? "master" : "replica");
    reply.bulk("modules");
    Modules.list(reply);
  }

  private static void select(ClientCall call) {
    if (call.isInCluster() && DatabaseCommands.anyDatabaseNumber(call, 1) != 0) {
      throw CommandException.notInCluster("SELECT");
    }
    call.session().select(DatabaseCommands.databaseNumber(call, 1));
    call.reply().ok();
  }

  private void reset(ClientCall call) {
    Session session = call.session();
    session.endTransaction();
    session.setSubscriptions(Subscriptions.NONE);
    session.setUser(users.anonymous());
    session.select(0);
    session.tie().setReadsFromFollowers(false);
    session.useResp3(false);
    session.setName("");
    session.resetReplies();
    call.reply().simple("RESET");
  }

  private static void quit(ClientCall call) {
    call.session().closeAfterReply();
    call.reply().ok();
  }
}

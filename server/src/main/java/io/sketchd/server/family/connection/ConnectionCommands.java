package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.NEVER_QUEUED;
import static io.sketchd.server.command.Command.Flag.NO_AUTH;
import static io.sketchd.server.command.Command.Flag.SECRET;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.Session;
import io.sketchd.server.config.Version;
import io.sketchd.server.family.admin.Modules;
import io.sketchd.server.family.key.DatabaseCommands;

/** The handshake, and other commands on the client's own connection. */
public final class ConnectionCommands implements CommandFamily {
  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(CommandTable table) {
    table
        .other("PING", "[message]", "Answers PONG, or the message.", ConnectionCommands::ping)
        .with(FAST);
    table
        .other("ECHO", "message", "Answers the message.", ConnectionCommands::echo)
        .with(WHILE_LOADING, FAST);
    table
        .other(
            "HELLO",
            "[protover [AUTH username password] [SETNAME clientname]]",
            "Chooses RESP2 or RESP3, and describes the server.",
            ConnectionCommands::hello)
        .with(WHILE_LOADING, NO_AUTH, SECRET, FAST);
    table
        .other("SELECT", "index", "Changes the connection's database.", ConnectionCommands::select)
        .with(WHILE_LOADING, FAST);
    table
        .other("RESET", "", "Returns the connection to its first state.", ConnectionCommands::reset)
        .with(WHILE_LOADING, NO_AUTH, NEVER_QUEUED, FAST);
    table
        .other("QUIT", "", "Closes the connection.", ConnectionCommands::quit)
        .withArity(-1)
        .with(WHILE_LOADING, NO_AUTH, NEVER_QUEUED, FAST);
  }

  /** Returns an argument that CLIENT LIST can show as one word, or fails naming {@code subject}. */
  static String printableWord(Call call, int index, String subject) {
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

  private static void ping(Call call) {
    switch (call.count()) {
      case 1 -> call.reply().simple("PONG");
      case 2 -> echo(call);
      default -> throw call.wrongArity();
    }
  }

  private static void echo(Call call) {
    call.reply().bulk(call.data(), call.offset(1), call.length(1));
  }

  private static void hello(Call call) {
    Session session = call.session();
    long protocol = session.isResp3() ? 3 : 2;
    if (call.count() > 1) {
      protocol = call.integer(1, "ERR Protocol version is not an integer or out of range");
    }
    if (protocol != 2 && protocol != 3) {
      throw new CommandException("NOPROTO unsupported protocol version");
    }
    String name = session.name();
    for (int i = 2; i < call.count(); i++) {
      if (call.is(i, "SETNAME") && i + 1 < call.count()) {
        name = printableWord(call, ++i, "Client names");
      } else {
        throw new CommandException("ERR Syntax error in HELLO option '" + call.text(i) + "'");
      }
    }
    session.setName(name);
    session.useResp3(protocol == 3);
    describeServer(call.reply(), session);
  }

  private static void describeServer(ReplyWriter reply, Session session) {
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
    reply.bulk("standalone");
    reply.bulk("role");
    reply.bulk("master");
    reply.bulk("modules");
    Modules.list(reply);
  }

  private static void select(Call call) {
    call.session().select(DatabaseCommands.databaseNumber(call, 1));
    call.reply().ok();
  }

  private static void reset(Call call) {
    Session session = call.session();
    call.dispatcher().transactions().discard();
    session.select(0);
    session.useResp3(false);
    session.setName("");
    session.setReplies(Session.Replies.ON);
    call.reply().simple("RESET");
  }

  private static void quit(Call call) {
    call.session().closeAfterReply();
    call.reply().ok();
  }
}

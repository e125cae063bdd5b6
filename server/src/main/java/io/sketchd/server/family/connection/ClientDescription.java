package io.sketchd.server.family.connection;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.session.ClientConnection;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Transaction;

/** A client's line in CLIENT LIST and CLIENT INFO. */
final class ClientDescription {
  private final StringBuilder line = new StringBuilder();

  private ClientDescription() {}

  /**
   * Client libraries insist on Redis's whole set of fields, so those for buffers and features that
   * sketchd does not have are there too, as 0 or -1.
   */
  static String of(Session client, long now, CommandTable commands) {
    ClientConnection link = client.connection();
    Transaction transaction = client.transaction();
    long queuedBytes = transaction == null ? 0 : transaction.bytes();
    int lastCommand = client.lastCommandId();
    String flags =
        (client.isSubscribed() ? "P" : "")
            + (transaction == null ? "" : "x")
            + (client.isBlocked() ? "b" : "");
    return new ClientDescription()
        .add("id", client.id())
        .add("addr", link.remoteAddress())
        .add("laddr", link.localAddress())
        .add("fd", link.descriptor())
        .add("name", client.name())
        .add("age", Math.max(0, now - client.createdAt()) / 1000)
        .add("idle", Math.max(0, now - client.lastActiveAt()) / 1000)
        .add("flags", flags.isEmpty() ? "N" : flags)
        .add("db", client.database())
        .add("sub", client.subscriptions().channels().size())
        .add("psub", client.subscriptions().patterns().size())
        .add("ssub", 0)
        .add("multi", transaction == null ? -1 : transaction.size())
        .add("watch", client.watchedKeys())
        .add("qbuf", link.requestBytes())
        .add("qbuf-free", 0)
        .add("argv-mem", 0)
        .add("multi-mem", queuedBytes)
        .add("rbs", 0)
        .add("rbp", 0)
        .add("obl", 0)
        .add("oll", 0)
        .add("omem", link.replyBytes())
        .add("tot-mem", link.requestBytes() + queuedBytes + link.replyBytes())
        .add("events", link.replyBytes() > 0 ? "rw" : "r")
        .add("cmd", lastCommand < 0 ? "NULL" : commands.byId(lastCommand).name())
        .add("user", new String(client.userName().getBytes(ISO_8859_1), UTF_8))
        .add("redir", -1)
        .add("resp", client.isResp3() ? 3 : 2)
        .add("lib-name", client.libraryName())
        .add("lib-ver", client.libraryVersion())
        .add("tot-cmds", client.commands())
        .line
        .append('\n')
        .toString();
  }

  private ClientDescription add(String field, Object value) {
    line.append(line.isEmpty() ? "" : " ").append(field).append('=').append(value);
    return this;
  }
}

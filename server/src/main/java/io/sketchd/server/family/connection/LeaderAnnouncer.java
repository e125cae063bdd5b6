package io.sketchd.server.family.connection;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Group;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Subscriptions;
import io.sketchd.server.text.Glob;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Tells subscribers of each new leader, as a Sentinel does. */
public final class LeaderAnnouncer implements Group.LeaderListener {
  private static final String CHANNEL = "+switch-master";

  private final Group group;
  private final Clients clients;

  public LeaderAnnouncer(Group group, Clients clients) {
    this.group = group;
    this.clients = clients;
  }

  @Override
  public void changed(@Nullable NodeAddress former, NodeAddress leader) {
    // The first leader is news too, to a client that has outlived a restart of the whole group.
    NodeAddress old = Objects.requireNonNullElse(former, leader);
    String message = String.join(" ", group.status().name(), words(old), words(leader));
    for (Session client : clients.all()) {
      if (client.isSubscribed()) {
        client.connection().push(out -> write(out, client.subscriptions(), message));
      }
    }
  }

  private static String words(NodeAddress address) {
    return address.host() + " " + address.port();
  }

  private static void write(ReplyWriter out, Subscriptions subscriptions, String message) {
    if (subscriptions.channels().contains(CHANNEL)) {
      out.push(3);
      out.bulk("message");
      out.bulk(CHANNEL);
      out.bulk(message);
    }
    for (String pattern : subscriptions.patterns()) {
      byte[] glob = pattern.getBytes(ISO_8859_1);
      if (new Glob(glob, CommandException::new).matches(CHANNEL.getBytes(ISO_8859_1))) {
        out.push(4);
        out.bulk("pmessage");
        out.bulk(glob);
        out.bulk(CHANNEL);
        out.bulk(message);
      }
    }
  }
}

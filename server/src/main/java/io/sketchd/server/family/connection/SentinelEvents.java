package io.sketchd.server.family.connection;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.util.stream.Collectors.toSet;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Subscriptions;
import io.sketchd.server.text.Glob;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Tells subscribers of each new leader, and of members that go and come, as a Sentinel does. */
public final class SentinelEvents {
  private final Group group;
  private final Clients clients;
  private Set<NodeAddress> serving = Set.of();

  private SentinelEvents(Group group, Clients clients) {
    this.group = group;
    this.clients = clients;
  }

  public static void start(Group group, Clients clients) {
    SentinelEvents events = new SentinelEvents(group, clients);
    group.addLeaderListener(events::announceLeader);
    group.addPollListener(events::announceMembers);
  }

  private void announceLeader(@Nullable NodeAddress former, NodeAddress leader) {
    // The first leader is news too, to a client that has outlived a restart of the whole group.
    NodeAddress old = Objects.requireNonNullElse(former, leader);
    publish("+switch-master", String.join(" ", group.status().name(), words(old), words(leader)));
  }

  /**
   * Lettuce's MasterReplica asks one member, once for each message. If that member was starting and
   * knew of no leader, only the news of its return makes Lettuce ask again.
   */
  private void announceMembers() {
    GroupStatus status = group.status();
    Set<NodeAddress> before = serving;
    serving =
        status.members().stream()
            .filter(member -> member.isReachable() && member.phase().servesKeys())
            .map(Member::address)
            .collect(toSet());
    before.stream()
        .filter(address -> !serving.contains(address))
        .forEach(address -> publish("+sdown", describe(address, status)));
    serving.stream()
        .filter(address -> !before.contains(address))
        .forEach(address -> publish("-sdown", describe(address, status)));
  }

  private static String describe(NodeAddress member, GroupStatus status) {
    Member leader = status.leader();
    String master = status.name() + " " + (leader == null ? "? 0" : words(leader.address()));
    return leader != null && leader.address().equals(member)
        ? "master " + master
        : String.join(" ", "slave", member.forClients(), words(member), "@", master);
  }

  private static String words(NodeAddress address) {
    return address.host() + " " + address.port();
  }

  private void publish(String channel, String message) {
    for (Session client : clients.all()) {
      if (client.isSubscribed()) {
        client.connection().push(out -> write(out, client.subscriptions(), channel, message));
      }
    }
  }

  private static void write(
      ReplyWriter out, Subscriptions subscriptions, String channel, String message) {
    if (subscriptions.channels().contains(channel)) {
      out.push(3);
      out.bulk("message");
      out.bulk(channel);
      out.bulk(message);
    }
    for (String pattern : subscriptions.patterns()) {
      byte[] glob = pattern.getBytes(ISO_8859_1);
      if (new Glob(glob, CommandException::new).matches(channel.getBytes(ISO_8859_1))) {
        out.push(4);
        out.bulk("pmessage");
        out.bulk(glob);
        out.bulk(channel);
        out.bulk(message);
      }
    }
  }
}

package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.client.RespClient;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.PeerTls;
import io.sketchd.server.config.PemFiles;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.TlsIdentity;
import io.sketchd.server.group.Fields;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.net.UnknownHostException;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A node that is no member yet. It asks the others on their client ports what they are, and then
 * either founds the group or joins it.
 *
 * <p>A group begins as one node, and each other founder joins it as any later node does, under a
 * new id. So an emptied folder never passes for the member that it was, and a lone server's data
 * reaches the others as an ordinary snapshot. Nothing is acknowledged until all founders are in.
 */
final class Newcomer {
  /** This node can never get into the group, for the reason that is the message. */
  static final class Refused extends Exception {
    private static final long serialVersionUID = 1;

    Refused(String reason) {
      super(reason);
    }
  }

  private static final Logger logger = LoggerFactory.getLogger(Newcomer.class);
  private static final int REPLY_MILLIS = 8000;
  private static final long QUIET_NANOS = SECONDS.toNanos(3);

  private final Config config;
  private final Peer self;
  private final Enrolment enrolment;
  private final @Nullable SSLContext tls;
  private long quietSince = System.nanoTime();
  private String loggedWait = "";

  Newcomer(Config config, Peer self, Optional<PeerTls> peerTls) {
    this.config = config;
    this.self = self;
    enrolment = Enrolment.of(config, self.address());
    boolean usesTls =
        self.address().port() == config.get(Settings.TLS_PORT) || config.get(Settings.PORT) == 0;
    tls = usesTls ? tlsOf(config, peerTls) : null;
  }

  /** Returns what such a node says of itself. */
  Map<String, String> introduction(boolean hasData) {
    return Map.of(
        "state",
        hasData ? "data" : "empty",
        "group-name",
        config.get(Settings.GROUP_NAME),
        "founders",
        NodeAddress.printAll(enrolment.founders()),
        "databases",
        config.text(Settings.DATABASES),
        Settings.CLUSTER_ENABLED.name(),
        config.text(Settings.CLUSTER_ENABLED));
  }

  /** Returns what a member says of itself. */
  static Map<String, String> introduction(Charter charter, List<Peer> members, boolean hasLeader) {
    Map<String, String> fields = charter.toFields();
    fields.put("state", "member");
    fields.put("members", NodeAddress.printAll(members.stream().map(Peer::address).toList()));
    fields.put("has-leader", Boolean.toString(hasLeader));
    return fields;
  }

  /** Asks the others once, and returns the membership to start with if that is clear now. */
  @Nullable Membership findGroup(boolean hasData) throws Refused {
    Optional<NodeAddress> join = enrolment.sponsor();
    List<NodeAddress> others =
        join.map(List::of).orElse(enrolment.founders()).stream()
            .filter(peer -> !peer.isSameNode(self.address()))
            .toList();
    if (join.isPresent() && others.isEmpty()) {
      throw new Refused("'join' names this node itself");
    }
    Survey survey = new Survey(hasData);
    for (NodeAddress other : others) {
      try {
        Membership found = survey.add(other, greet(other));
        if (found != null) {
          return found;
        }
      } catch (RespClient.ErrorReply e) {
        if (join.isPresent()
            && !String.valueOf(e.getMessage()).matches("(LOADING|ERR max number).*")) {
          throw new Refused("cannot join through " + other.forClients() + ": " + explain(e));
        }
        survey.obstacles.add(other.forClients() + ": " + explain(e));
      } catch (IOException e) {
        survey.obstacles.add(other.forClients() + ": " + explain(e));
      }
    }
    return survey.conclude(others);
  }

  /** Returns what a node says of itself. */
  Fields greet(NodeAddress node) throws IOException {
    return Fields.ofReply(call(node, List.of("GROUP", "HELLO")));
  }

  /** Asks a member to take this node in. It has to ask again until that has happened. */
  void apply(Membership member) {
    List<String> request =
        List.of(
            "GROUP",
            "JOIN",
            member.charter().id().toString(),
            self.id(),
            self.address().toString());
    List<String> obstacles = new ArrayList<>();
    for (NodeAddress contact : member.contacts()) {
      try {
        call(contact, request);
        return;
      } catch (IOException e) {
        obstacles.add(contact.forClients() + ": " + explain(e));
      }
    }
    noteWait("to be taken into the group", obstacles);
  }

  private @Nullable Object call(NodeAddress node, List<String> request) throws IOException {
    String password = config.get(Settings.MASTERAUTH);
    RespClient.Access access =
        new RespClient.Access(
            tls,
            config.get(Settings.MASTERUSER),
            password.isEmpty() ? config.get(Settings.REQUIREPASS) : password);
    try (RespClient client = RespClient.connect(node.host(), node.port(), access, REPLY_MILLIS)) {
      return client.call(request);
    }
  }

  private void noteWait(String what, List<String> obstacles) {
    String message = "Waiting " + what + ". " + String.join("; ", obstacles);
    if (!message.equals(loggedWait) && System.nanoTime() - quietSince > QUIET_NANOS) {
      quietSince = System.nanoTime();
      loggedWait = message;
      logger.warn("{}", message);
    }
  }

  static String explain(IOException failure) {
    String cause = Disk.describe(failure);
    if (failure instanceof UnknownHostException) {
      return "no such host";
    }
    return cause.matches("(NOAUTH|WRONGPASS|NOPERM).*")
        ? cause + " ('masteruser' and 'masterauth' must be those of a user with @admin there)"
        : cause;
  }

  /**
   * A member's certificate is good on another's client port too, though never the other way round.
   */
  private static SSLContext tlsOf(Config config, Optional<PeerTls> peerTls) {
    List<X509Certificate> trusted = new ArrayList<>();
    config
        .get(Settings.TLS_CA_CERT_FILE)
        .ifPresent(file -> trusted.addAll(PemFiles.certificates(file)));
    peerTls.ifPresent(tls -> trusted.addAll(tls.authorities()));
    TlsIdentity own =
        peerTls
            .map(PeerTls::own)
            .orElseGet(
                () ->
                    TlsIdentity.read(
                        config.get(Settings.TLS_CERT_FILE).orElseThrow(),
                        config.get(Settings.TLS_KEY_FILE).orElseThrow(),
                        config.get(Settings.TLS_KEY_FILE_PASS)));
    return TlsIdentity.clientContext(own, trusted);
  }

  /** The answers of one round. */
  private final class Survey {
    final List<String> obstacles = new ArrayList<>();

    private final boolean hasData;
    private final List<NodeAddress> withData = new ArrayList<>();
    private final List<String> foreign = new ArrayList<>();

    Survey(boolean hasData) {
      this.hasData = hasData;
    }

    /** Takes an answer, and returns a membership if it is from a group to join. */
    @Nullable Membership add(NodeAddress other, Fields hello) throws IOException, Refused {
      String state = hello.text("state");
      if (state.equals("member")) {
        return addMember(other, hello);
      }
      if (enrolment.sponsor().isPresent()) {
        throw new IOException("it is no member yet");
      }
      if (!hello.text("group-name").equals(config.get(Settings.GROUP_NAME))) {
        throw new IOException("it is to be in the group '" + hello.text("group-name") + "'");
      }
      if (!Set.copyOf(hello.addresses("founders")).equals(Set.copyOf(enrolment.founders()))) {
        throw new IOException("its 'peers' are others: " + hello.text("founders"));
      }
      if (Charter.isShard(hello) != config.get(Settings.CLUSTER_ENABLED)) {
        throw new IOException("its 'cluster-enabled' is not this node's");
      }
      if (hello.number("databases") != config.get(Settings.DATABASES)) {
        throw new IOException("its 'databases' are " + hello.number("databases"));
      }
      if (state.equals("data")) {
        withData.add(other);
      }
      return null;
    }

    @Nullable Membership conclude(List<NodeAddress> others) throws Refused {
      if (!foreign.isEmpty() && foreign.size() == others.size()) {
        throw new Refused(foreign.get(0));
      }
      if (hasData && !withData.isEmpty()) {
        throw new Refused(
            "both this node and %s hold data, and only one's can be the group's first state. Empty one folder"
                .formatted(withData.get(0).forClients()));
      }
      obstacles.addAll(foreign);
      if (!obstacles.isEmpty()) {
        noteWait(
            enrolment.sponsor().isPresent()
                ? "to join"
                : "for all 'peers', or for their group's leader",
            obstacles);
        return null;
      }
      boolean isFirst =
          others.stream()
              .allMatch(other -> other.forClients().compareTo(self.address().forClients()) > 0);
      if (!hasData && !(withData.isEmpty() && isFirst)) {
        return null;
      }
      Charter charter =
          new Charter(
              UUID.randomUUID(),
              config.get(Settings.GROUP_NAME),
              enrolment.founders(),
              config.get(Settings.DATABASES),
              config.get(Settings.CLUSTER_ENABLED));
      return new Membership(charter, self, true, true, List.of());
    }

    private @Nullable Membership addMember(NodeAddress other, Fields hello)
        throws IOException, Refused {
      Charter charter = Charter.of(hello);
      List<NodeAddress> known =
          Stream.of(List.of(other), hello.addresses("members"), charter.founders())
              .flatMap(List::stream)
              .distinct()
              .toList();
      String belonging = other.forClients() + " belongs to " + charter.describe();
      String name = config.get(Settings.GROUP_NAME);
      boolean joins = enrolment.sponsor().isPresent();
      if (!name.equals(charter.name())
          && !(joins && name.equals(Settings.GROUP_NAME.defaultValue()))) {
        foreign.add(belonging + ", and this node's 'group-name' is " + name);
        return null;
      }
      if (!joins && known.stream().noneMatch(self.address()::isSameNode)) {
        foreign.add(belonging + ", which this node is not part of. To add it, use 'join'");
        return null;
      }
      if (!hello.text("has-leader").equals("true")) {
        throw new IOException("it belongs to " + charter.describe() + ", which has no leader");
      }
      if (hasData) {
        throw new Refused(
            belonging
                + ", but this node's folder holds a lone server's data, which would be lost. Start with an empty folder");
      }
      if (charter.isShard() != config.get(Settings.CLUSTER_ENABLED)) {
        throw new Refused(
            belonging
                + (charter.isShard()
                    ? ", a cluster's shard; set 'cluster-enabled yes' here"
                    : ", which is no cluster; leave out 'cluster-enabled'"));
      }
      if (charter.databases() != config.get(Settings.DATABASES)) {
        throw new Refused(
            belonging + ", whose 'databases' are " + charter.databases() + "; set the same here");
      }
      return new Membership(
          charter,
          self,
          false,
          false,
          known.stream().filter(one -> !one.isSameNode(self.address())).toList());
    }
  }
}

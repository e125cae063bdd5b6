package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.FirstSlots;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.Settings;
import io.sketchd.server.group.Fields;
import io.sketchd.server.replication.Enrolment;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a shard that has no cluster into one. It asks the other shards on their client ports. If
 * any is in a cluster, it enters that, and owns slots only if the cluster was founded with this
 * very group. So a shard that has lost its folders never passes for what it was.
 */
final class Founding {
  private static final Logger logger = LoggerFactory.getLogger(Founding.class);
  private static final long QUIET_NANOS = SECONDS.toNanos(5);

  /**
   * Shards that joined later are not among the {@code peers}, but they call within a few rounds.
   */
  private static final long LISTENING_NANOS = MILLISECONDS.toNanos(3 * Gossip.ROUND_MILLIS);

  private static final long CALLED_NANOS = SECONDS.toNanos(10);
  private static final String CLUSTER_ID = "cluster-id";
  private static final String ATLAS = "atlas";

  /** A shard that waits, whose claim has the slots that it has keys in. Only its leader says so. */
  private static final String APPLICANT = "applicant";

  private static final String PLAN = "plan";

  private final Workshop shop;
  private final List<List<NodeAddress>> groups;
  private final Optional<NodeAddress> join;
  private long quietSince = System.nanoTime();
  private String loggedWait = "";
  private int turn;
  private volatile long listeningSince = System.nanoTime();
  private volatile long calledAt = System.nanoTime() - CALLED_NANOS;

  Founding(Workshop shop) {
    this.shop = shop;
    groups = Enrolment.groupsOf(shop.store.config());
    join = shop.store.config().get(Settings.JOIN);
  }

  /**
   * Returns what a node says of its cluster. {@code applicant} is null unless it leads a shard
   * without one.
   */
  Map<String, String> introduction(@Nullable Shard applicant) {
    Atlas atlas = shop.gossip.atlas();
    if (!atlas.equals(Atlas.EMPTY)) {
      return Map.of(CLUSTER_ID, shop.courier.clusterId(), ATLAS, atlas.toString());
    }
    return applicant == null
        ? Map.of()
        : Map.of(APPLICANT, applicant.toString(), PLAN, groups.toString());
  }

  /** Notes that other nodes can reach this one from now on. */
  void noteListening() {
    listeningSince = System.nanoTime();
  }

  /** Notes that a node of some cluster takes this address for one of its own. */
  void noteCalled() {
    calledAt = System.nanoTime();
  }

  /** Asks once, and enters a cluster or founds one if that is possible now. */
  synchronized void attempt(Steward steward) throws IOException {
    Shard self = steward.applicant();
    List<Shard> applicants = new ArrayList<>(List.of(self));
    List<String> obstacles = new ArrayList<>();
    boolean isFirst = join.isEmpty() && !groups.isEmpty() && isOwn(groups.get(0), self);
    for (List<NodeAddress> group : whomToAsk(self, isFirst)) {
      Fields hello = greetAny(group, obstacles);
      if (hello != null && hello.all().containsKey(CLUSTER_ID)) {
        enter(
            steward,
            ShardState.entering(hello.text(CLUSTER_ID), self, hello.parse(ATLAS, Atlas::parse)),
            self);
        return;
      }
      if (hello != null && hello.text(PLAN).equals(groups.toString())) {
        applicants.add(hello.parse(APPLICANT, Shard::parse));
      } else if (hello != null) {
        obstacles.add(
            group.get(0).forClients()
                + ": its 'peers' or 'cluster-replicas' are others, or it is still waiting itself");
      }
    }
    if (isFirst && System.nanoTime() - calledAt < CALLED_NANOS) {
      obstacles.add(
          "a running cluster has a shard at this address. To take its place, start this one's nodes with only their own 'peers', and 'join'");
    }
    if (isFirst && obstacles.isEmpty() && System.nanoTime() - listeningSince > LISTENING_NANOS) {
      try {
        enter(
            steward,
            ShardState.entering(UUID.randomUUID().toString(), self, FirstSlots.deal(applicants)),
            self);
        return;
      } catch (Refused clash) {
        obstacles.add(Disk.describe(clash));
      }
    }
    noteWait(obstacles);
  }

  /** The first shard founds, so it must hear from all. The others need only find a cluster. */
  private List<List<NodeAddress>> whomToAsk(Shard self, boolean isFirst) {
    List<List<NodeAddress>> others = groups.stream().filter(group -> !isOwn(group, self)).toList();
    if (join.isPresent()) {
      return List.of(List.of(join.get()));
    }
    return isFirst || others.size() <= 2
        ? others
        : List.of(others.get(0), others.get(1 + Math.floorMod(turn++, others.size() - 1)));
  }

  /** Returns the first answer of a group's nodes that tells of a cluster, or is its leader's. */
  private @Nullable Fields greetAny(List<NodeAddress> group, List<String> obstacles) {
    String obstacle = "";
    for (NodeAddress node : group) {
      try {
        Fields hello = shop.host.greet(node);
        if (hello.all().containsKey(CLUSTER_ID) || hello.all().containsKey(APPLICANT)) {
          return hello;
        }
        boolean isShard =
            hello.all().getOrDefault(Settings.CLUSTER_ENABLED.name(), "").equals("yes");
        obstacle =
            node.forClients()
                + (isShard
                    ? ": its shard is not ready"
                    : ": it does not have 'cluster-enabled yes'");
      } catch (IOException e) {
        obstacle = node.forClients() + ": " + e.getMessage();
      }
    }
    obstacles.add(obstacle);
    return null;
  }

  private void enter(Steward steward, ShardState first, Shard applicant) throws IOException {
    boolean isSuccessor = !first.known().lostTo(first.self()).isEmpty();
    if (!isSuccessor && !first.claim().slots().containsAll(applicant.slots())) {
      noteWait(
          List.of(
              "this shard would get no slots, and its keys would be lost. Start it with empty folders"));
      return;
    }
    steward.scribe.enter(first);
    logger.info("This shard is part of the cluster now, with the slots: {}", first.claim().slots());
    if (isSuccessor) {
      logger.warn(
          "The cluster knows another shard at this one's addresses, whose data is lost. Nobody serves its slots until 'sketchd cluster adopt {}'",
          applicant.crew().leader().address().forClients());
    }
  }

  private static boolean isOwn(List<NodeAddress> group, Shard self) {
    return group.stream().anyMatch(self.crew().addresses()::contains);
  }

  private void noteWait(List<String> obstacles) {
    String message =
        "Waiting for a cluster, or for all its shards. " + String.join("; ", obstacles);
    if (!obstacles.isEmpty()
        && !message.equals(loggedWait)
        && System.nanoTime() - quietSince > QUIET_NANOS) {
      quietSince = System.nanoTime();
      loggedWait = message;
      logger.warn("{}", message);
    }
  }
}

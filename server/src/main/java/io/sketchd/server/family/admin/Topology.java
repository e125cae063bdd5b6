package io.sketchd.server.family.admin;

import static java.util.stream.Collectors.toSet;

import io.sketchd.server.cluster.Crew;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A cluster in Redis's terms: each shard has exactly one master, and any number of replicas.
 *
 * @param myId this node's. It is always among the nodes, even if its shard has retired or is not
 *     part of a cluster yet, since Lettuce fails on a list of nodes without it
 * @param epoch the highest of any shard
 */
record Topology(String myId, long epoch, List<Part> parts) {
  enum Health {
    ONLINE,
    LOADING,
    FAIL
  }

  /** {@code offset} is the last entry that it has applied, or 0 for another shard's node. */
  record Node(String id, NodeAddress address, Health health, long offset) {
    boolean hasFailed() {
      return health == Health.FAIL;
    }
  }

  /** One shard. While it has no leader, its master is the last one that it had. */
  record Part(SlotSet slots, long epoch, Node master, List<Node> replicas) {
    Stream<Node> nodes() {
      return Stream.concat(Stream.of(master), replicas.stream());
    }
  }

  static Topology of(ShardStatus cluster, GroupStatus group) {
    List<Shard> shards = cluster.atlas().shards();
    List<Part> parts = new ArrayList<>();
    for (Shard shard : shards) {
      parts.add(
          shard.id().equals(cluster.shardId()) ? own(cluster, group) : foreign(cluster, shard));
    }
    if (shards.stream().noneMatch(shard -> shard.id().equals(cluster.shardId()))) {
      parts.add(own(cluster, group));
    }
    return new Topology(group.self().id(), cluster.atlas().epoch(), withoutReplaced(parts));
  }

  @Nullable Part partOf(String nodeId) {
    return parts.stream()
        .filter(part -> part.nodes().anyMatch(node -> node.id().equals(nodeId)))
        .findFirst()
        .orElse(null);
  }

  private static Part foreign(ShardStatus cluster, Shard shard) {
    boolean isSilent =
        cluster.silent().contains(shard.id()) || cluster.atlas().succeeds(cluster.shardId(), shard);
    List<Node> nodes =
        shard.crew().nodes().stream()
            .map(node -> asHeard(node, node.isServing() && !isSilent))
            .toList();
    return new Part(
        cluster.atlas().slotsOf(shard),
        shard.claim().epoch(),
        nodes.get(0),
        nodes.subList(1, nodes.size()));
  }

  /** The group's own news is fresher than the atlas. */
  private static Part own(ShardStatus cluster, GroupStatus group) {
    Shard shard = cluster.own();
    List<Node> nodes =
        Stream.concat(group.members().stream(), Stream.of(group.self()))
            .map(Topology::asSeen)
            .distinct()
            .toList();
    Node master = ownMaster(shard, group, nodes);
    return new Part(
        shard == null ? SlotSet.NONE : cluster.atlas().slotsOf(shard),
        shard == null ? 0 : shard.claim().epoch(),
        master,
        nodes.stream().filter(node -> !node.id().equals(master.id())).toList());
  }

  private static Node ownMaster(@Nullable Shard shard, GroupStatus group, List<Node> nodes) {
    Member leader = group.leader();
    if (leader != null) {
      return asSeen(leader);
    }
    if (shard == null) {
      return asSeen(group.self());
    }
    Crew.Node last = shard.crew().leader();
    return nodes.stream()
        .filter(node -> node.id().equals(last.id()))
        .findFirst()
        .orElseGet(() -> asHeard(last, false));
  }

  private static Node asHeard(Crew.Node node, boolean serves) {
    return new Node(node.id(), node.address(), serves ? Health.ONLINE : Health.FAIL, 0);
  }

  private static Node asSeen(Member member) {
    Health answering = member.phase().servesKeys() ? Health.ONLINE : Health.LOADING;
    Health health = member.isReachable() ? answering : Health.FAIL;
    return new Node(member.id(), member.address(), health, member.applied());
  }

  /**
   * Leaves out the former ids of nodes whose folders were emptied. A lost shard's master stays
   * while it has slots: Jedis and redis-py do not start unless every slot has a node.
   */
  private static List<Part> withoutReplaced(List<Part> parts) {
    Set<String> taken =
        parts.stream()
            .flatMap(Part::nodes)
            .filter(node -> !node.hasFailed())
            .map(node -> node.address().forClients())
            .collect(toSet());
    List<Part> kept = new ArrayList<>();
    for (Part part : parts) {
      List<Node> replicas =
          part.replicas().stream().filter(node -> !isReplaced(node, taken)).toList();
      if (!part.slots().isEmpty() || !replicas.isEmpty() || !isReplaced(part.master(), taken)) {
        kept.add(new Part(part.slots(), part.epoch(), part.master(), replicas));
      }
    }
    return kept;
  }

  private static boolean isReplaced(Node node, Set<String> takenAddresses) {
    return node.hasFailed() && takenAddresses.contains(node.address().forClients());
  }
}

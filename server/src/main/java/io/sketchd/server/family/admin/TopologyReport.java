package io.sketchd.server.family.admin;

import static java.util.stream.Collectors.joining;

import io.netty.util.NetUtil;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.family.admin.Topology.Health;
import io.sketchd.server.family.admin.Topology.Node;
import io.sketchd.server.family.admin.Topology.Part;
import io.sketchd.server.slot.SlotSet;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Predicate;

/** Writes a {@link Topology} in the forms of CLUSTER SLOTS, SHARDS, NODES and INFO. */
final class TopologyReport {
  private final Topology topology;

  TopologyReport(Topology topology) {
    this.topology = topology;
  }

  void writeSlots(ReplyWriter reply) {
    List<Map.Entry<SlotSet.Range, Part>> ranges =
        topology.parts().stream()
            .flatMap(part -> part.slots().ranges().stream().map(range -> Map.entry(range, part)))
            .sorted(Comparator.comparingInt(owned -> owned.getKey().first()))
            .toList();
    reply.array(ranges.size());
    ranges.forEach(owned -> writeRange(reply, owned.getKey(), owned.getValue()));
  }

  /** {@code portField} tells clients whether the nodes' ports speak TLS. */
  void writeShards(ReplyWriter reply, String portField) {
    reply.array(topology.parts().size());
    for (Part part : topology.parts()) {
      List<SlotSet.Range> ranges = part.slots().ranges();
      reply.map(2);
      reply.bulk("slots");
      reply.array(2L * ranges.size());
      for (SlotSet.Range range : ranges) {
        reply.integer(range.first());
        reply.integer(range.last());
      }
      reply.bulk("nodes");
      reply.array(1L + part.replicas().size());
      writeFields(reply, part.master(), "master", portField);
      part.replicas().forEach(replica -> writeFields(reply, replica, "replica", portField));
    }
  }

  String nodes() {
    return topology.parts().stream()
        .flatMap(part -> part.nodes().map(node -> line(part, node) + "\n"))
        .collect(joining());
  }

  /** Returns a node's line in CLUSTER NODES. Nobody pings here, so both such times are 0. */
  String line(Part part, Node node) {
    NodeAddress address = node.address();
    boolean isMaster = node.equals(part.master());
    boolean isMyself = node.id().equals(topology.myId());
    // Clients choose a replica to read from by its flags, so one that serves no keys has failed.
    boolean fails = (isMaster || isMyself) ? node.hasFailed() : node.health() != Health.ONLINE;
    String line =
        String.join(
            " ",
            node.id(),
            address.host()
                + ":"
                + address.port()
                + "@"
                + address.peerPort()
                + (hasName(address) ? "," + address.host() : ""),
            (isMyself ? "myself," : "") + (isMaster ? "master" : "slave") + (fails ? ",fail" : ""),
            isMaster ? "-" : part.master().id(),
            "0 0",
            Long.toString(part.epoch()),
            node.hasFailed() ? "disconnected" : "connected");
    return isMaster && !part.slots().isEmpty()
        ? line + " " + part.slots().toString().replace(',', ' ')
        : line;
  }

  /** The state is ok while any shard serves: ioredis sends nothing to a cluster that has failed. */
  String info(long messagesSent) {
    int assigned = slotsWhere(part -> true);
    int failed = slotsWhere(part -> part.master().hasFailed());
    Part mine = topology.partOf(topology.myId());
    List<String> fields =
        List.of(
            "state:" + (assigned > failed ? "ok" : "fail"),
            "slots_assigned:" + assigned,
            "slots_ok:" + (assigned - failed),
            "slots_pfail:0",
            "slots_fail:" + failed,
            "known_nodes:" + topology.parts().stream().flatMap(Part::nodes).count(),
            "size:" + topology.parts().stream().filter(part -> !part.slots().isEmpty()).count(),
            "current_epoch:" + topology.epoch(),
            "my_epoch:" + (mine == null ? 0 : mine.epoch()),
            "stats_messages_sent:" + messagesSent);
    return fields.stream().map(field -> "cluster_" + field + "\r\n").collect(joining());
  }

  private int slotsWhere(Predicate<Part> condition) {
    return topology.parts().stream().filter(condition).mapToInt(part -> part.slots().size()).sum();
  }

  private static void writeRange(ReplyWriter reply, SlotSet.Range range, Part part) {
    List<Node> serving =
        part.replicas().stream().filter(node -> node.health() == Health.ONLINE).toList();
    reply.array(3L + serving.size());
    reply.integer(range.first());
    reply.integer(range.last());
    writeEndpoint(reply, part.master());
    serving.forEach(replica -> writeEndpoint(reply, replica));
  }

  private static void writeEndpoint(ReplyWriter reply, Node node) {
    reply.array(4);
    reply.bulk(node.address().host());
    reply.integer(node.address().port());
    reply.bulk(node.id());
    reply.map(0);
  }

  private static void writeFields(ReplyWriter reply, Node node, String role, String portField) {
    NodeAddress address = node.address();
    List<String> hostFields =
        hasName(address) ? List.of("ip", "endpoint", "hostname") : List.of("ip", "endpoint");
    reply.map(5L + hostFields.size());
    writeField(reply, "id", node.id());
    reply.bulk(portField);
    reply.integer(address.port());
    hostFields.forEach(name -> writeField(reply, name, address.host()));
    writeField(reply, "role", role);
    reply.bulk("replication-offset");
    reply.integer(node.offset());
    writeField(reply, "health", node.health().name().toLowerCase(Locale.ROOT));
  }

  private static void writeField(ReplyWriter reply, String name, String value) {
    reply.bulk(name);
    reply.bulk(value);
  }

  private static boolean hasName(NodeAddress address) {
    return !NetUtil.isValidIpV4Address(address.host()) && !address.host().contains(":");
  }
}

package io.sketchd.server.sharding;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Fields;
import io.sketchd.server.replication.Host;
import io.sketchd.server.replication.Lead;
import io.sketchd.server.replication.Packet;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;

/** Addresses packets to the other shards of this cluster, and checks those that arrive. */
final class Courier {
  /** What a packet is about. */
  enum Topic {
    /** Shards' descriptions, or a digest of all that the sender knows. */
    GOSSIP,
    OFFER,
    DATA,
    PREPARE,
    /** A source tells its decision. */
    TELL,
    /** A target asks for it. */
    ASK
  }

  /** How long a node may take over a question that needs at most one commit. */
  static final long QUICK_MILLIS = 1500;

  private static final long CHECK_MILLIS = 20;

  private final Host host;
  private volatile String clusterId = "";

  Courier(Host host) {
    this.host = host;
  }

  /** Returns the cluster's id, or an empty text until this shard is part of one. */
  String clusterId() {
    return clusterId;
  }

  void setClusterId(String id) {
    clusterId = id;
  }

  CompletableFuture<Packet> send(
      Shard shard, NodeAddress node, Topic topic, Packet packet, long millis) {
    return host.send(
        node,
        packet.with(Map.of("in", clusterId, "to", shard.id(), "topic", topic.name())),
        millis);
  }

  /** Asks a shard's leader, and waits for as long as this node's own lead lasts. */
  Packet ask(Lead lead, Shard shard, Topic topic, Packet packet, long millis)
      throws IOException, InterruptedException {
    CompletableFuture<Packet> answer =
        send(shard, shard.crew().leader().address(), topic, packet, millis);
    while (true) {
      lead.requireCurrent();
      try {
        return answer.get(CHECK_MILLIS, MILLISECONDS);
      } catch (TimeoutException stillWaiting) {
        // The call has its own deadline.
      } catch (ExecutionException e) {
        Throwable cause = Objects.requireNonNull(e.getCause());
        String failure = cause instanceof Refused ? " refuses: " : " cannot be reached: ";
        throw new IOException(shard.describe() + failure + cause.getMessage(), e);
      }
    }
  }

  /** Returns a packet's topic, if it is meant for this shard of this cluster. */
  Topic topicOf(Packet packet) throws IOException {
    Fields fields = packet.fields();
    if (clusterId.isEmpty() || !fields.text("in").equals(clusterId)) {
      throw new Refused("it is not part of this cluster");
    }
    if (!fields.text("to").equals(host.shardId())) {
      throw new Refused("another shard has its address now");
    }
    return fields.parse("topic", Topic::valueOf);
  }
}

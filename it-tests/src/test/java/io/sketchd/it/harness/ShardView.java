package io.sketchd.it.harness;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.toMap;

import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The reply of SHARD STATUS: the cluster as one node sees it.
 *
 * @param id that of the node's shard
 * @param atlas the shards that it knows, by their ids
 * @param move the one that its shard takes part in, or empty
 * @param litter slots that its shard does not own, and whose keys it has yet to remove
 */
public record ShardView(String id, Map<String, Shard> atlas, String move, Slots litter) {
  /** What the node knows of one shard. Its leader is the first of its nodes. */
  public record Shard(String id, long epoch, Slots slots, boolean isRetired, List<Node> nodes) {
    static Shard parse(String line) {
      String[] words = line.split(" ", -1);
      return new Shard(
          words[0],
          Long.parseLong(words[1]),
          Slots.parse(words[2]),
          words[3].equals("retired"),
          Stream.of(words[6].split(",", -1)).map(Node::parse).toList());
    }
  }

  public record Node(String id, String address, boolean isServing) {
    static Node parse(String text) {
      String[] parts = text.split("/", -1);
      return new Node(parts[0], parts[1], parts[2].equals("up"));
    }
  }

  public static ShardView of(Reply reply) {
    return new ShardView(
        reply.field("shard").text(),
        reply.field("atlas").text().lines().map(Shard::parse).collect(toMap(Shard::id, s -> s)),
        reply.field("move").text(),
        Slots.parse(reply.field("litter").text()));
  }

  /** Tells whether the node's shard has been founded, or has joined. */
  public boolean isInCluster() {
    return !id.isEmpty();
  }

  public Shard own() {
    return requireNonNull(atlas.get(id), "the node is not yet in a cluster");
  }

  public boolean isAtRest() {
    return move.isEmpty() && litter.isEmpty();
  }
}

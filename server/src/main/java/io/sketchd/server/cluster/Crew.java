package io.sketchd.server.cluster;

import static java.util.stream.Collectors.toSet;

import io.sketchd.server.config.NodeAddress;
import java.util.List;
import java.util.Set;

/**
 * A shard's nodes, as its leader last described them.
 *
 * @param term that leader's
 * @param revision counts its descriptions
 * @param nodes the leader, and then its followers
 */
public record Crew(long term, long revision, List<Node> nodes) {
  /** {@code isServing} tells whether it answers the leader, and serves keys. */
  public record Node(String id, NodeAddress address, boolean isServing) {}

  public Crew {
    if (nodes.isEmpty()) {
      throw new IllegalArgumentException("a shard has a leader");
    }
  }

  public Node leader() {
    return nodes.get(0);
  }

  public List<Node> followers() {
    return nodes.subList(1, nodes.size());
  }

  public Set<NodeAddress> addresses() {
    return nodes.stream().map(Node::address).collect(toSet());
  }

  boolean isLaterThan(Crew other) {
    return term == other.term ? revision > other.revision : term > other.term;
  }
}

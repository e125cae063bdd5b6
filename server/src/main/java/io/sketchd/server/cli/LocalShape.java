package io.sketchd.server.cli;

import io.sketchd.server.config.NodeAddress;
import java.util.List;
import java.util.stream.IntStream;

/**
 * The nodes that {@code sketchd cluster local} runs.
 *
 * @param shards 0 for a plain group
 * @param replicas how many followers each leader has
 */
record LocalShape(int firstPort, int shards, int replicas) {
  static final LocalShape DEFAULT = new LocalShape(6379, 0, 2);

  boolean isCluster() {
    return shards > 0;
  }

  /** Returns what messages call the whole. */
  String noun() {
    return isCluster() ? "cluster" : "group";
  }

  int size() {
    return Math.max(1, shards) * (replicas + 1);
  }

  List<NodeAddress> addresses() {
    return IntStream.range(firstPort, firstPort + size())
        .mapToObj(port -> NodeAddress.parse(LocalNode.HOST + ":" + port))
        .toList();
  }

  /** Cuts a list with an element for each node into one for each group. */
  <T> List<List<T>> byGroup(List<T> nodes) {
    return IntStream.range(0, Math.max(1, shards))
        .mapToObj(group -> nodes.subList(group * (replicas + 1), (group + 1) * (replicas + 1)))
        .toList();
  }
}

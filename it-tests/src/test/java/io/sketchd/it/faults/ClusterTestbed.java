package io.sketchd.it.faults;

import static java.util.stream.Collectors.joining;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.GroupView;
import io.sketchd.it.harness.RunningCluster;
import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.ShardView;
import io.sketchd.it.harness.Slots;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * A cluster of up to three shards. The founder is one node, and is never harmed. The other two have
 * three nodes each; they join, retire, and join again at the same addresses.
 */
final class ClusterTestbed extends Testbed {
  private final RunningCluster cluster;
  private final RunningGroup founder;
  private final List<RunningGroup> joiners;

  ClusterTestbed(RunningCluster cluster) {
    super(cluster.sandbox(), cluster.logs());
    this.cluster = cluster;
    founder = cluster.prepareShard(0);
    joiners = List.of(cluster.prepareShard(2), cluster.prepareShard(2));
  }

  /** Starts the founder, which then has all slots. */
  void found() throws IOException {
    equip();
    configure(founder, "--cluster-enabled", "yes", "--cluster-replicas", "0");
    joiners.forEach(shard -> configure(shard, "--join", peersOf(founder)));
    add(founder);
  }

  @Override
  List<GroupNode> nodes() {
    return cluster.nodes();
  }

  List<RunningGroup> shards() {
    return cluster.shards();
  }

  RunningGroup founder() {
    return founder;
  }

  List<RunningGroup> joiners() {
    return joiners;
  }

  List<GroupNode> awake(RunningGroup shard) {
    return awake().stream().filter(shard.nodes()::contains).toList();
  }

  void add(RunningGroup shard) {
    shard.nodes().forEach(this::launch);
    awaitWhole();
  }

  void retire(RunningGroup shard) {
    await(
        "the retirement of " + shard.nodes(),
        () -> order(leaderOf(shard), "SHARD RETIRE") || viewOf(shard).own().isRetired());
    awaitWhole();
  }

  /** Kills a retired shard's nodes, and empties their folders. */
  void discard(RunningGroup shard) {
    shard.nodes().forEach(this::killAndEmpty);
  }

  GroupNode leaderOf(RunningGroup shard) {
    return awaitLeader(awake(shard));
  }

  ShardView viewOf(RunningGroup shard) {
    return awaitValue(
        "the view of " + shard.nodes(),
        () -> RunningGroup.leaderAmong(awake(shard)).flatMap(GroupNode::shardStatus));
  }

  /** Returns the group as its leader sees it. */
  GroupView statusOf(RunningGroup shard) {
    return awaitValue(
        "the status of " + shard.nodes(),
        () ->
            RunningGroup.leaderAmong(awake(shard))
                .flatMap(GroupNode::status)
                .filter(GroupView::isLeading));
  }

  /** Waits as {@link RunningCluster#awaitWhole} does, and returns each running shard's slots. */
  Map<RunningGroup, Slots> awaitWhole() {
    List<RunningGroup> running = shards().stream().filter(one -> !awake(one).isEmpty()).toList();
    List<ShardView> views =
        awaitAllStarted(
            "a cluster at rest, with one owner for each slot",
            () -> RunningCluster.viewsIfWhole(running.stream().map(this::awake).toList()));
    Map<RunningGroup, Slots> layout = new LinkedHashMap<>();
    running.forEach(shard -> layout.put(shard, views.get(running.indexOf(shard)).own().slots()));
    return layout;
  }

  /** Returns the node that a MOVED names. Any thread may ask. */
  Optional<GroupNode> nodeAt(String address) {
    return nodes().stream().filter(node -> Network.addressOf(node).equals(address)).findAny();
  }

  @Override
  String describe(GroupNode node) {
    return super.describe(node) + " " + ask(node, "SHARD STATUS");
  }

  @Override
  public void close() throws IOException {
    try (cluster) {
      super.close();
    }
  }

  private static void configure(RunningGroup shard, String... flags) {
    for (GroupNode node : shard.nodes()) {
      node.addFlags("--peers", peersOf(shard));
      node.addFlags(flags);
    }
  }

  private static String peersOf(RunningGroup shard) {
    return shard.nodes().stream().map(Network::addressOf).collect(joining(","));
  }
}

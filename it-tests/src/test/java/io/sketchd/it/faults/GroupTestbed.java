package io.sketchd.it.faults;

import static java.util.stream.Collectors.joining;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.util.List;
import java.util.Optional;

/** One group: three founders and a spare node. */
final class GroupTestbed extends Testbed {
  private final RunningGroup group;
  private final List<GroupNode> founders;
  private final GroupNode spare;

  GroupTestbed(RunningGroup group) {
    super(group.sandbox(), group.logs());
    this.group = group;
    founders = List.of(group.addNode(), group.addNode(), group.addNode());
    spare = group.addNode();
  }

  void found() throws IOException {
    equip();
    String peers = founders.stream().map(Network::addressOf).collect(joining(","));
    founders.forEach(node -> node.addFlags("--peers", peers));
    founders.forEach(this::launch);
    awaitHealthy();
  }

  @Override
  List<GroupNode> nodes() {
    return group.nodes();
  }

  List<GroupNode> founders() {
    return founders;
  }

  GroupNode spare() {
    return spare;
  }

  void handOverTo(GroupNode heir) {
    await(
        heir + " to be handed the lead",
        () -> {
          Optional<GroupNode> leader = RunningGroup.leaderAmong(awake());
          leader
              .filter(node -> !node.equals(heir))
              .ifPresent(node -> order(node, "GROUP HANDOVER " + Network.addressOf(heir)));
          return leader.equals(Optional.of(heir));
        });
  }

  /** Waits until the nodes that should be running are a healthy group, and returns its leader. */
  GroupNode awaitHealthy() {
    return awaitAllStarted("a healthy group", () -> RunningGroup.leaderIfHealthy(awake()));
  }

  @Override
  public void close() throws IOException {
    try (group) {
      super.close();
    }
  }
}

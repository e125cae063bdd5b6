package io.sketchd.server.cli;

import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What a shard's own nodes say of it.
 *
 * @param shard as it was known before they were asked
 * @param answer its leader's, or else another member's; null if none answered
 * @param isLost whether its addresses now belong to another shard, as after the loss of all its
 *     folders
 * @param obstacle why the first node that did not answer did not, or empty
 */
record ShardView(Shard shard, @Nullable Answer answer, boolean isLost, String obstacle) {
  /** What one node says. */
  record Answer(Remote remote, GroupStatus group, ShardStatus status) {
    /** Asks a node, which must be in a cluster. */
    static Answer of(Remote remote) throws IOException {
      GroupStatus group = remote.status();
      ShardStatus status = remote.shardStatus();
      if (status == null) {
        throw new IOException(
            remote + " is a member of a plain group, which has no shards; see docs/cluster.md");
      }
      return new Answer(remote, group, status);
    }

    /** Returns {@code host:port}, as the cluster knows it. */
    String name() {
      return group.self().address().forClients();
    }

    /** Tells whether its shard is in no move, and has cleared up after the last. */
    boolean isAtRest() {
      return status.move() == null && status.litter().isEmpty();
    }
  }

  /** Looks for a shard's leader, among the nodes that are known and those that they name. */
  static ShardView ask(Shard shard, Answer entry) {
    Deque<NodeAddress> waiting = new ArrayDeque<>();
    shard.crew().nodes().forEach(node -> waiting.add(node.address()));
    if (entry.status.shardId().equals(shard.id())) {
      waiting.add(entry.group.self().address());
    }
    Set<String> asked = new HashSet<>();
    List<String> obstacles = new ArrayList<>();
    Answer best = null;
    boolean isReplaced = false;
    while (!waiting.isEmpty() && (best == null || !best.group.isLeading())) {
      NodeAddress address = waiting.remove();
      if (!asked.add(address.forClients())) {
        continue;
      }
      try {
        Answer answer = answerAt(address, entry);
        if (answer.status.shardId().equals(shard.id())) {
          best = best == null || answer.group.isLeading() ? answer : best;
          answer.group.members().forEach(member -> waiting.add(member.address()));
          if (answer.group.leader() != null) {
            waiting.addFirst(answer.group.leader().address());
          }
        } else {
          isReplaced |= answer.status.atlas().succeeds(answer.status.shardId(), shard);
          obstacles.add(address.forClients() + " is not a member of it now");
        }
      } catch (IOException e) {
        obstacles.add(String.valueOf(e.getMessage()));
      }
    }
    boolean isLost = isReplaced && (best == null || !best.group.isLeading());
    return new ShardView(
        shard, isLost ? null : best, isLost, obstacles.isEmpty() ? "" : obstacles.get(0));
  }

  @Nullable Answer leader() {
    return answer != null && answer.group.isLeading() ? answer : null;
  }

  /** Returns the address that stands for the shard in messages: its leader's, if it has one. */
  String name() {
    return answer != null ? answer.name() : shard.crew().leader().address().forClients();
  }

  /**
   * A node's own address comes first, as the user's may lead to any node, like a load balancer's.
   * But the user's may also be the only one that works from here, like a forwarded port.
   */
  private static Answer answerAt(NodeAddress address, Answer entry) throws IOException {
    try {
      return answerOf(address, entry.remote.at(address));
    } catch (IOException e) {
      if (address.isSameNode(entry.group.self().address())
          && !address.isSameNode(entry.remote.address())) {
        return answerOf(address, entry.remote);
      }
      throw e;
    }
  }

  private static Answer answerOf(NodeAddress node, Remote remote) throws IOException {
    Answer answer = Answer.of(remote);
    if (!answer.group.self().address().isSameNode(node)) {
      throw new IOException("from here, " + remote + " is another node");
    }
    return answer;
  }
}

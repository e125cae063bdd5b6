package io.sketchd.server.family.admin;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.List;
import java.util.function.BiConsumer;

/**
 * A member in the words of Redis's replication, for ROLE and INFO. It is a master only while it
 * takes writes, and an offset is an index in the group's log.
 */
final class ReplicationReport {
  /** What Redis's tools write for a host that is not known. */
  private static final String UNKNOWN = "?";

  private final GroupStatus status;
  private final String leaderHost;
  private final int leaderPort;

  ReplicationReport(GroupStatus status) {
    this.status = status;
    Member leader = status.leader();
    leaderHost = leader == null ? UNKNOWN : leader.address().host();
    leaderPort = leader == null ? 0 : leader.address().port();
  }

  void writeRole(ReplyWriter reply) {
    if (status.isLeading()) {
      List<Member> followers = connectedFollowers();
      reply.array(3);
      reply.bulk("master");
      reply.integer(status.committed());
      reply.array(followers.size());
      for (Member follower : followers) {
        reply.array(3);
        reply.bulk(follower.address().host());
        reply.bulk(Integer.toString(follower.address().port()));
        reply.bulk(Long.toString(follower.applied()));
      }
    } else {
      reply.array(5);
      reply.bulk("slave");
      reply.bulk(leaderHost);
      reply.integer(leaderPort);
      reply.bulk(isLinked() ? "connected" : isSyncing() ? "sync" : "connect");
      reply.integer(status.self().applied());
    }
  }

  void addFields(BiConsumer<String, Object> info, String replicationId) {
    if (status.isLeading()) {
      addLeaderFields(info);
    } else {
      addFollowerFields(info);
    }
    info.accept("master_replid", replicationId);
    info.accept("master_repl_offset", status.committed());
    info.accept("group_name", status.name());
    info.accept("group_node_id", status.self().id());
    info.accept("group_phase", status.self().phase().spelling());
    info.accept("group_term", status.term());
    info.accept("group_members", status.members().size());
    info.accept("group_members_reachable", status.reachable());
  }

  private void addLeaderFields(BiConsumer<String, Object> info) {
    List<Member> followers = connectedFollowers();
    info.accept("role", "master");
    info.accept("connected_slaves", followers.size());
    for (int i = 0; i < followers.size(); i++) {
      Member follower = followers.get(i);
      NodeAddress address = follower.address();
      info.accept(
          "slave" + i,
          String.join(
              ",",
              "ip=" + address.host(),
              "port=" + address.port(),
              "state=" + (follower.phase().servesKeys() ? "online" : "send_bulk"),
              "offset=" + follower.applied(),
              "lag=" + follower.lagMillis() / 1000));
    }
  }

  private void addFollowerFields(BiConsumer<String, Object> info) {
    Member leader = status.leader();
    info.accept("role", "slave");
    info.accept("master_host", leaderHost);
    info.accept("master_port", leaderPort);
    info.accept("master_link_status", isLinked() ? "up" : "down");
    info.accept("master_last_io_seconds_ago", leader == null ? -1 : leader.silentMillis() / 1000);
    info.accept("master_sync_in_progress", isSyncing() ? 1 : 0);
    info.accept("slave_read_repl_offset", status.committed());
    info.accept("slave_repl_offset", status.self().applied());
    info.accept("slave_priority", 100);
    info.accept("slave_read_only", 1);
    info.accept("replica_announced", 1);
    info.accept("connected_slaves", 0);
  }

  private List<Member> connectedFollowers() {
    return status.followers().stream().filter(Member::isReachable).toList();
  }

  private boolean isLinked() {
    return status.leader() != null && status.self().phase() == Phase.FOLLOWING;
  }

  private boolean isSyncing() {
    return status.leader() != null && status.self().phase() == Phase.LOADING;
  }
}

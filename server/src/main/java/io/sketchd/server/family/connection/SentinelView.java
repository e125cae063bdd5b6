package io.sketchd.server.family.connection;

import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A group in a Sentinel's words: the leader is the master, the others are its replicas, and every
 * member is a Sentinel too. Clients insist on Redis's fields, so those that mean nothing here are
 * there with a Sentinel's defaults.
 */
final class SentinelView {
  /** What a Sentinel writes for a host that it does not know. */
  private static final String UNKNOWN = "?";

  /** After so long a silence a member is not {@link Member#isReachable}. */
  private static final long DOWN_AFTER_MILLIS = 2000;

  private final GroupStatus status;

  SentinelView(GroupStatus status) {
    this.status = status;
  }

  /** While there is no leader the master is flagged as down, so that a client asks another node. */
  Map<String, Object> master() {
    Member leader = status.leader();
    String flags = leader == null ? "s_down,o_down,master,disconnected" : flags("master", leader);
    Map<String, Object> fields = common(status.name(), leader, flags);
    addRole(fields, "master", leader);
    fields.put("config-epoch", status.term());
    fields.put("num-slaves", status.followers().size());
    fields.put("num-other-sentinels", others().size());
    fields.put("quorum", status.majority());
    fields.put("failover-timeout", 180_000);
    fields.put("parallel-syncs", 1);
    return fields;
  }

  List<Map<String, Object>> replicas() {
    return status.followers().stream().map(this::replica).toList();
  }

  List<Map<String, Object>> sentinels() {
    return others().stream().map(SentinelView::sentinel).toList();
  }

  private List<Member> others() {
    return status.members().stream().filter(one -> !one.id().equals(status.self().id())).toList();
  }

  private Map<String, Object> replica(Member member) {
    Member leader = status.leader();
    // Clients choose a replica to read from by its flags, so one that serves no keys is down too.
    boolean loads = member.isReachable() && !member.phase().servesKeys();
    String flags = loads ? "s_down,slave" : flags("slave", member);
    Map<String, Object> fields = common(member.address().forClients(), member, flags);
    addRole(fields, "slave", member);
    fields.put("master-link-down-time", member.isReachable() ? 0 : member.silentMillis());
    fields.put("master-link-status", leader != null && flags.equals("slave") ? "ok" : "err");
    fields.put("master-host", leader == null ? UNKNOWN : leader.address().host());
    fields.put("master-port", leader == null ? 0 : leader.address().port());
    fields.put("slave-priority", 100);
    fields.put("slave-repl-offset", member.applied());
    fields.put("replica-announced", 1);
    return fields;
  }

  private static Map<String, Object> sentinel(Member member) {
    Map<String, Object> fields = common(member.id(), member, flags("sentinel", member));
    fields.put("last-hello-message", member.silentMillis());
    fields.put("voted-leader", UNKNOWN);
    fields.put("voted-leader-epoch", 0);
    return fields;
  }

  private static String flags(String role, Member member) {
    return member.isReachable() ? role : "s_down," + role + ",disconnected";
  }

  private static Map<String, Object> common(String name, @Nullable Member member, String flags) {
    long silence = silenceOf(member);
    Map<String, Object> fields = new LinkedHashMap<>();
    fields.put("name", name);
    fields.put("ip", member == null ? UNKNOWN : member.address().host());
    fields.put("port", member == null ? 0 : member.address().port());
    fields.put("runid", member == null ? "" : member.id());
    fields.put("flags", flags);
    fields.put("link-pending-commands", 0);
    fields.put("link-refcount", 1);
    fields.put("last-ping-sent", 0);
    fields.put("last-ok-ping-reply", silence);
    fields.put("last-ping-reply", silence);
    if (flags.startsWith("s_down")) {
      fields.put("s-down-time", Math.max(0, silence - DOWN_AFTER_MILLIS));
    }
    fields.put("down-after-milliseconds", DOWN_AFTER_MILLIS);
    return fields;
  }

  private static void addRole(Map<String, Object> fields, String role, @Nullable Member member) {
    fields.put("info-refresh", silenceOf(member));
    fields.put("role-reported", role);
    fields.put("role-reported-time", silenceOf(member));
  }

  private static long silenceOf(@Nullable Member member) {
    return member == null ? 0 : member.silentMillis();
  }
}

package io.sketchd.server.metrics;

import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicLong;

/** The metrics that only a member of a group has. */
@SuppressWarnings("LongDoubleConversion")
final class GroupMetrics {
  private final Group group;
  private final AtomicLong leaderChanges = new AtomicLong();

  GroupMetrics(Group group) {
    this.group = group;
    group.addLeaderListener((former, leader) -> leaderChanges.addAndGet(former == null ? 0 : 1));
  }

  void addTo(Page page) {
    GroupStatus status = group.status();
    Page.Metric phases = page.gauge("sketchd_group_phase", "1 for what this member is doing.");
    for (Phase phase : Phase.values()) {
      phases.add(Metrics.flag(phase == status.self().phase()), "phase", phase.spelling());
    }
    page.gauge("sketchd_group_has_leader", "1 while this member knows of a leader.")
        .add(Metrics.flag(status.leader() != null));
    page.gauge("sketchd_group_term", "The number of the latest election.").add(status.term());
    page.counter("sketchd_group_leader_changes_total", "New leaders, after this process's first.")
        .add(leaderChanges.get());
    page.gauge("sketchd_group_commit_index", "The last entry that a majority is known to have.")
        .add(status.committed());
    page.gauge("sketchd_group_members", "Members that have a vote.").add(status.members().size());
    page.gauge("sketchd_group_members_reachable", "Those that answer this one, itself included.")
        .add(status.reachable());
    members(page, status);
  }

  private static void members(Page page, GroupStatus status) {
    Page.Metric reachable =
        page.gauge("sketchd_group_member_reachable", "1 if a member answers this one.");
    Page.Metric entries =
        page.gauge("sketchd_group_member_lag_entries", "Committed entries that its keys lack.");
    Page.Metric seconds =
        page.gauge("sketchd_group_member_lag_seconds", "How long it has been behind.");
    // An emptied node has two ids at one address while it rejoins, and a label must not repeat.
    Map<String, Member> byAddress = new TreeMap<>();
    for (Member member : status.members()) {
      byAddress.merge(
          member.address().forClients(), member, (one, other) -> one.isReachable() ? one : other);
    }
    byAddress.forEach(
        (address, member) -> {
          reachable.add(Metrics.flag(member.isReachable()), "member", address);
          entries.add(Math.max(0, status.committed() - member.applied()), "member", address);
          seconds.add(member.lagMillis() / 1e3, "member", address);
        });
  }
}

package io.sketchd.server.cli;

import io.sketchd.server.config.LogSetup;
import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.ArrayList;
import java.util.List;

/** One node's view of its group, in words and a table. */
record StatusReport(GroupStatus status) {
  /** How much of an id is shown, which is also enough to name a member. */
  static final int SHORT_ID = 8;

  static final String UNKNOWN = "-";
  static final List<String> HEADINGS =
      List.of("ADDRESS", "ID", "ROLE", "LAG", "KEYS", "MEMORY", "RELEASE");

  /** Returns what keeps the group from full health: nothing, if it has a leader and all serve. */
  List<String> faults() {
    if (status.self().phase() == Phase.JOINING) {
      return List.of(status.self().address().forClients() + " is not in a group yet");
    }
    List<String> faults = new ArrayList<>();
    Member leader = status.leader();
    if (leader == null || !leader.isReachable() || leader.phase() != Phase.LEADING) {
      faults.add(
          "there is no leader (%d of %d members answer, and it takes %d)"
              .formatted(status.reachable(), status.members().size(), status.majority()));
    }
    for (Member member : status.members()) {
      if (!member.isReachable()) {
        faults.add(
            "%s has not answered for %s"
                .formatted(member.address().forClients(), Figures.duration(member.silentMillis())));
      } else if (!member.phase().servesKeys()) {
        faults.add(member.address().forClients() + " is " + member.phase().spelling());
      }
    }
    return faults;
  }

  List<String> lines() {
    List<String> lines = new ArrayList<>();
    lines.add(
        "Group %s in term %d, as %s sees it"
            .formatted(status.name(), status.term(), status.self().address().forClients()));
    lines.addAll(table());
    List<String> faults = faults();
    lines.add(
        faults.isEmpty()
            ? "Healthy: there is a leader, and all %d members serve"
                .formatted(status.members().size())
            : "Not healthy: " + String.join("; ", faults));
    return lines.stream().map(LogSetup::oneLine).toList();
  }

  List<String> table() {
    List<List<String>> rows = new ArrayList<>(List.of(HEADINGS));
    rows.addAll(rows());
    return TextTable.lines(rows);
  }

  /** Returns the cells of each member, and of this node if it is none yet. */
  List<List<String>> rows() {
    List<List<String>> rows = new ArrayList<>();
    status.members().forEach(member -> rows.add(row(member)));
    if (status.members().stream().noneMatch(member -> member.id().equals(status.self().id()))) {
      rows.add(row(status.self()));
    }
    return rows;
  }

  /** Returns the cells of a node of which no figure is known. */
  static List<String> blankRow(NodeAddress address, String id, String role) {
    return List.of(address.forClients(), shortId(id), role, UNKNOWN, UNKNOWN, UNKNOWN, UNKNOWN);
  }

  static String shortId(String id) {
    return id.substring(0, Math.min(SHORT_ID, id.length()));
  }

  private List<String> row(Member member) {
    boolean isCurrent = member.isReachable();
    return List.of(
        member.address().forClients(),
        shortId(member.id()),
        role(member),
        isCurrent && member.phase() != Phase.JOINING
            ? Figures.duration(member.lagMillis())
            : UNKNOWN,
        isCurrent ? Long.toString(member.keys()) : UNKNOWN,
        isCurrent ? Figures.size(member.usedMemory()) : UNKNOWN,
        member.release().isEmpty() ? UNKNOWN : member.release());
  }

  private static String role(Member member) {
    if (!member.isReachable()) {
      return "unreachable";
    }
    return switch (member.phase()) {
      case LEADING -> "leader";
      case FOLLOWING -> "follower";
      case JOINING, LOADING -> member.phase().spelling();
    };
  }
}

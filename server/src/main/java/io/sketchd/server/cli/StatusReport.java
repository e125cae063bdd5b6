package io.sketchd.server.cli;

import io.sketchd.server.config.LogSetup;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/** One node's view of its group, in words and a table. */
record StatusReport(GroupStatus status) {
  /** How much of an id is shown, which is also enough to name a member. */
  static final int SHORT_ID = 8;

  private static final String UNKNOWN = "-";
  private static final List<String> HEADINGS =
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
                .formatted(member.address().forClients(), duration(member.silentMillis())));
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
    List<List<String>> rows = new ArrayList<>(List.of(HEADINGS));
    status.members().forEach(member -> rows.add(row(member)));
    if (status.members().stream().noneMatch(member -> member.id().equals(status.self().id()))) {
      rows.add(row(status.self()));
    }
    lines.addAll(TextTable.lines(rows));
    List<String> faults = faults();
    lines.add(
        faults.isEmpty()
            ? "Healthy: there is a leader, and all %d members serve"
                .formatted(status.members().size())
            : "Not healthy: " + String.join("; ", faults));
    return lines.stream().map(LogSetup::oneLine).toList();
  }

  private List<String> row(Member member) {
    boolean isCurrent = member.isReachable();
    return List.of(
        member.address().forClients(),
        member.id().substring(0, Math.min(SHORT_ID, member.id().length())),
        role(member),
        isCurrent && member.phase() != Phase.JOINING ? duration(member.lagMillis()) : UNKNOWN,
        isCurrent ? Long.toString(member.keys()) : UNKNOWN,
        isCurrent ? size(member.usedMemory()) : UNKNOWN,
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

  // With no space before a unit, so that a script can split a row at its spaces.
  private static String duration(long millis) {
    return millis < 1000 ? millis + "ms" : String.format(Locale.ROOT, "%.1fs", millis / 1e3);
  }

  private static String size(long bytes) {
    int step = bytes < 1 << 20 ? 1 : bytes < 1 << 30 ? 2 : 3;
    return String.format(Locale.ROOT, "%.1f%cB", bytes / Math.pow(1024, step), " KMG".charAt(step));
  }
}

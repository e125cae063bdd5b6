package io.sketchd.server.replication;

import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Phase;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What a member says of itself.
 *
 * @param isReadyLeader whether it leads and knows all that is committed
 * @param replayLagMillis how long it has had committed entries that it has yet to apply
 * @param writeVersion the highest version of a write that it knows
 * @param membersIndex the entry that last set the members, if that is committed; else -1
 * @param memberIds those members
 */
record Report(
    Phase phase,
    boolean isReadyLeader,
    long committed,
    long applied,
    long replayLagMillis,
    long keys,
    long usedMemory,
    int writeVersion,
    String release,
    long membersIndex,
    List<String> memberIds) {
  /** That of a member that has never answered. */
  static final Report NONE =
      new Report(Phase.LOADING, false, -1, -1, 0, 0, 0, 0, "", -1, List.of());

  static Report of(Fields fields) throws IOException {
    return new Report(
        fields.phase("phase"),
        fields.text("ready-leader").equals("true"),
        fields.number("committed"),
        fields.number("applied"),
        fields.number("replay-lag-ms"),
        fields.number("keys"),
        fields.number("used-memory"),
        (int) fields.number("write-version"),
        fields.text("release"),
        fields.number("members-index"),
        List.of(fields.text("member-ids").split(",", -1)));
  }

  Map<String, String> toFields() {
    Map<String, String> fields =
        new HashMap<>(
            Map.of(
                "phase", phase.spelling(),
                "ready-leader", Boolean.toString(isReadyLeader),
                "committed", Long.toString(committed),
                "applied", Long.toString(applied),
                "replay-lag-ms", Long.toString(replayLagMillis),
                "keys", Long.toString(keys),
                "used-memory", Long.toString(usedMemory),
                "write-version", Integer.toString(writeVersion),
                "release", release));
    fields.put("members-index", Long.toString(membersIndex));
    fields.put("member-ids", String.join(",", memberIds));
    return fields;
  }
}

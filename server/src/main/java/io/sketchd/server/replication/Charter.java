package io.sketchd.server.replication;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.group.Fields;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * What is fixed when a group is founded.
 *
 * @param id tells it from any other group, even one of the same name and addresses
 * @param founders the {@code peers} that it was founded with
 */
record Charter(UUID id, String name, List<NodeAddress> founders, long databases) {
  static Charter of(Fields fields) throws IOException {
    return new Charter(
        fields.parse("group-id", UUID::fromString),
        fields.text("group-name"),
        fields.addresses("founders"),
        fields.number("databases"));
  }

  Map<String, String> toFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("group-id", id.toString());
    fields.put("group-name", name);
    fields.put("founders", NodeAddress.printAll(founders));
    fields.put("databases", Long.toString(databases));
    return fields;
  }

  /** Names the group in a message. The whole id stays out, as Raft's requests carry it. */
  String describe() {
    return "the group '%s' (%s, founded by %s)"
        .formatted(name, id.toString().substring(0, 8), NodeAddress.printAll(founders));
  }
}

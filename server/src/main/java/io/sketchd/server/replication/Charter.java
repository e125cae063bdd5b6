package io.sketchd.server.replication;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.config.Settings;
import io.sketchd.server.group.Fields;
import java.io.IOException;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.UUID;

/**
 * What is fixed when a group is founded.
 *
 * @param id tells it from any other group, even one of the same name and addresses
 * @param founders the {@code peers} that it was founded with
 * @param isShard whether it is part of a cluster
 */
record Charter(UUID id, String name, List<NodeAddress> founders, long databases, boolean isShard) {
  static Charter of(Fields fields) throws IOException {
    return new Charter(
        fields.parse("group-id", UUID::fromString),
        fields.text("group-name"),
        fields.addresses("founders"),
        fields.number("databases"),
        isShard(fields));
  }

  static boolean isShard(Fields fields) {
    return "yes".equals(fields.all().get(Settings.CLUSTER_ENABLED.name()));
  }

  Map<String, String> toFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("group-id", id.toString());
    fields.put("group-name", name);
    fields.put("founders", NodeAddress.printAll(founders));
    fields.put("databases", Long.toString(databases));
    if (isShard) {
      fields.put(Settings.CLUSTER_ENABLED.name(), "yes");
    }
    return fields;
  }

  /** Returns an id in the form of Redis's shards, from which the group's own cannot be told. */
  String shardId() {
    try {
      byte[] hash = MessageDigest.getInstance("SHA-256").digest(id.toString().getBytes(UTF_8));
      return HexFormat.of().formatHex(hash, 0, Peer.ID_BYTES);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Names the group in a message. The whole id stays out, as Raft's requests carry it. */
  String describe() {
    return "the group '%s' (%s, founded by %s)"
        .formatted(name, id.toString().substring(0, 8), NodeAddress.printAll(founders));
  }
}

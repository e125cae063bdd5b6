package io.sketchd.server.cluster;

import static java.util.stream.Collectors.toSet;

import io.sketchd.server.group.Fields;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * A cluster as one node sees it.
 *
 * @param shardId this node's shard, or empty until that is part of a cluster
 * @param atlas has that shard too
 * @param silent the ids of the shards none of whose nodes answered when this node last asked
 * @param move the one that its shard takes part in, if any. There is one at a time
 * @param sentBytes how much this node has sent for that move, as the source's leader
 * @param litter slots that its shard does not own, and whose keys it has yet to remove
 * @param maxMemory the limit on this node's keys, as it is enforced
 */
public record ShardStatus(
    String shardId,
    Atlas atlas,
    Set<String> silent,
    @Nullable Move move,
    long sentBytes,
    SlotSet litter,
    long maxMemory) {

  /** Reads the reply of SHARD STATUS. */
  public static ShardStatus ofReply(@Nullable Object reply) throws IOException {
    Fields fields = Fields.ofReply(reply);
    return new ShardStatus(
        fields.text("shard"),
        fields.parse("atlas", Atlas::parse),
        fields.text("silent").lines().collect(toSet()),
        fields.text("move").isEmpty() ? null : fields.parse("move", Move::parse),
        fields.number("sent-bytes"),
        fields.parse("litter", SlotSet::parse),
        fields.number("maxmemory"));
  }

  /** Returns this node's shard, or null until that is part of a cluster. */
  public @Nullable Shard own() {
    return atlas.shard(shardId);
  }

  public Map<String, String> toFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("shard", shardId);
    fields.put("atlas", atlas.toString());
    fields.put("silent", String.join("\n", silent));
    fields.put("move", move == null ? "" : move.toString());
    fields.put("sent-bytes", Long.toString(sentBytes));
    fields.put("litter", litter.toString());
    fields.put("maxmemory", Long.toString(maxMemory));
    return fields;
  }
}

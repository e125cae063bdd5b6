package io.sketchd.server.group;

import io.sketchd.server.config.NodeAddress;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * One member, as this node last heard from it. Members ask one another four times a second.
 *
 * @param id 40 hexadecimal digits, which a node draws when its folder is empty
 * @param isReachable whether it has answered in the last two seconds; if not, the figures are old
 * @param silentMillis how long it has not answered, or 0 for this node itself
 * @param applied the index of the last entry of the log that its keys show
 * @param lagMillis how long it has been behind the entries that are committed, or 0 if it is not
 * @param release its version of sketchd, or empty if it has never answered
 */
public record Member(
    String id,
    NodeAddress address,
    Phase phase,
    boolean isReachable,
    long silentMillis,
    long applied,
    long lagMillis,
    long keys,
    long usedMemory,
    String release) {

  /** Returns the fields of a reply. */
  public Map<String, String> toFields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("id", id);
    fields.put("address", address.toString());
    fields.put("phase", phase.spelling());
    fields.put("reachable", isReachable ? "yes" : "no");
    fields.put("silent-ms", Long.toString(silentMillis));
    fields.put("applied", Long.toString(applied));
    fields.put("lag-ms", Long.toString(lagMillis));
    fields.put("keys", Long.toString(keys));
    fields.put("used-memory", Long.toString(usedMemory));
    fields.put("release", release);
    return fields;
  }

  /** Reads what {@link #toFields} gives. */
  public static Member of(Fields fields) throws IOException {
    return new Member(
        fields.text("id"),
        fields.address("address"),
        fields.phase("phase"),
        fields.text("reachable").equals("yes"),
        fields.number("silent-ms"),
        fields.number("applied"),
        fields.number("lag-ms"),
        fields.number("keys"),
        fields.number("used-memory"),
        fields.text("release"));
  }
}

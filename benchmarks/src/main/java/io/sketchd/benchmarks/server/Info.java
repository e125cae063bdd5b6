package io.sketchd.benchmarks.server;

import java.util.HashMap;
import java.util.Map;
import java.util.Optional;

/** The fields of one INFO reply. */
public final class Info {
  private final Map<String, String> fields = new HashMap<>();

  Info(String reply) {
    for (String line : reply.lines().toList()) {
      int colon = line.indexOf(':');
      if (colon > 0) {
        fields.put(line.substring(0, colon), line.substring(colon + 1));
      }
    }
  }

  /** Returns a field, if the server has it. */
  public Optional<String> text(String field) {
    return Optional.ofNullable(fields.get(field));
  }

  /** Returns a numeric field, or NaN if the server lacks it. */
  public double number(String field) {
    return text(field).map(Double::parseDouble).orElse(Double.NaN);
  }

  /** Returns the CPU time that the server has used, in all its threads. */
  public double cpuSeconds() {
    return number("used_cpu_sys") + number("used_cpu_user");
  }

  /** Tells whether the server reports a JVM's memory, as sketchd does. */
  public boolean isJvm() {
    return fields.containsKey("jvm_heap_used");
  }

  /** Returns the bytes in use: a JVM's heap and direct memory, or else {@code used_memory}. */
  public double footprint() {
    return isJvm() ? number("jvm_heap_used") + number("jvm_direct_used") : number("used_memory");
  }

  /** Tells whether a snapshot or a rewrite of the log is under way or due. */
  public boolean isSaving() {
    return number("rdb_bgsave_in_progress") > 0
        || number("aof_rewrite_in_progress") > 0
        || number("aof_rewrite_scheduled") > 0;
  }

  /** Tells whether the server takes writes: it is alone, or leads others. */
  public boolean isMaster() {
    return "master".equals(fields.get("role"));
  }

  /** Tells whether the server follows a master, and has loaded its data. */
  public boolean isLinkedReplica() {
    return "up".equals(fields.get("master_link_status")) && number("loading") == 0;
  }

  /** Tells whether any database is listed, which only those with keys are. */
  boolean listsKeys() {
    return fields.keySet().stream().anyMatch(field -> field.matches("db[0-9]+"));
  }

  /** Returns the name and the version. */
  public String product() {
    return text("sketchd_version")
        .map(version -> "sketchd " + version)
        .or(() -> text("valkey_version").map(version -> "Valkey " + version))
        .or(() -> text("redis_version").map(version -> "Redis " + version))
        .orElse("unknown server");
  }

  String transport() {
    return text("multiplexing_api").orElse("an unknown transport");
  }
}

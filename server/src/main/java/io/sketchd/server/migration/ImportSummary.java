package io.sketchd.server.migration;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.rdb.RdbKey;
import java.nio.file.Path;
import java.util.BitSet;
import java.util.Map;
import java.util.TreeMap;
import java.util.function.Consumer;

/** What an import took and left out. */
final class ImportSummary {
  /** A damaged file could name any number of modules. */
  private static final int MAX_UNSUPPORTED_TYPES = 100;

  private final Map<String, Long> imported = new TreeMap<>();
  private final Map<String, Long> unsupported = new TreeMap<>();
  private final BitSet databases = new BitSet();
  private long keys;
  private long expiring;
  private long memory;
  private long expired;
  private long functionLibraries;

  void imported(RdbKey key, Value<?> value) {
    keys++;
    imported.merge(value.kind(), 1L, Long::sum);
    databases.set(key.database());
    expiring += key.expiresAt() == RdbKey.NEVER ? 0 : 1;
    memory += Entry.overhead(key.name().length) + value.sizeInBytes();
  }

  void unsupported(String type) {
    boolean listed = unsupported.size() < MAX_UNSUPPORTED_TYPES || unsupported.containsKey(type);
    unsupported.merge(listed ? type : "others", 1L, Long::sum);
  }

  void expired() {
    expired++;
  }

  void functionLibrary() {
    functionLibraries++;
  }

  long keys() {
    return keys;
  }

  boolean hasUnsupported() {
    return !unsupported.isEmpty();
  }

  /** Returns the counts of the unsupported types, on one line. */
  String unsupported() {
    return unsupported.entrySet().stream()
        .map(type -> type.getKey() + ": " + type.getValue())
        .collect(joining(", "));
  }

  void print(Path folder, Consumer<String> out) {
    out.accept(
        "Imported %d keys into %s (databases: %d, keys with an expiry: %d)"
            .formatted(keys, folder, databases.cardinality(), expiring));
    imported.forEach((type, count) -> out.accept("  " + type + ": " + count));
    if (hasUnsupported()) {
      out.accept("Skipped, as sketchd does not hold these types:");
      unsupported.forEach((type, count) -> out.accept("  " + type + ": " + count));
    }
    if (expired > 0) {
      out.accept("Keys left out as already expired: " + expired);
    }
    if (functionLibraries > 0) {
      out.accept("Function libraries left out: " + functionLibraries);
    }
    out.accept("The keys take about %d MB of memory.".formatted((memory >> 20) + 1));
    if (memory > HeapPlan.DEFAULT_DATA) {
      out.accept(
          "That needs a larger heap than this one, such as JAVA_OPTS=-Xmx%dm."
              .formatted(HeapPlan.heapMegabytesFor(memory + memory / 2)));
    }
    if (databases.length() > Settings.DATABASES.defaultValue()) {
      out.accept("The server needs --databases " + databases.length() + " or more.");
    }
  }
}

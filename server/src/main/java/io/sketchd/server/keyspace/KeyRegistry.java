package io.sketchd.server.keyspace;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** Who is interested in which of a shard's keys, in order of arrival. */
final class KeyRegistry<T> {
  private final Map<KeyId, Set<T>> byKey = new HashMap<>();

  boolean isEmpty() {
    return byKey.isEmpty();
  }

  Set<KeyId> keys() {
    return byKey.keySet();
  }

  Set<T> get(KeyId key) {
    return byKey.getOrDefault(key, Set.of());
  }

  boolean add(KeyId key, T party) {
    return byKey.computeIfAbsent(key, absent -> new LinkedHashSet<>()).add(party);
  }

  void remove(KeyId key, T party) {
    Set<T> parties = byKey.get(key);
    if (parties != null && parties.remove(party) && parties.isEmpty()) {
      byKey.remove(key);
    }
  }
}

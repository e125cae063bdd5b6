package io.sketchd.server.keyspace;

import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** Who is interested in which of a shard's keys, in order of arrival. */
final class KeyRegistry<T> {
  private final Map<KeyId, Set<T>> byKey = new HashMap<>();
  // Every write asks whether there are any, and this spares it a look at the map.
  private int parties;

  boolean isEmpty() {
    return parties == 0;
  }

  Set<KeyId> keys() {
    return byKey.keySet();
  }

  Set<T> get(KeyId key) {
    return byKey.getOrDefault(key, Set.of());
  }

  boolean add(KeyId key, T party) {
    boolean added = byKey.computeIfAbsent(key, absent -> new LinkedHashSet<>()).add(party);
    parties += added ? 1 : 0;
    return added;
  }

  void remove(KeyId key, T party) {
    Set<T> known = byKey.get(key);
    if (known != null && known.remove(party)) {
      parties--;
      if (known.isEmpty()) {
        byKey.remove(key);
      }
    }
  }
}

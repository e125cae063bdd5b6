package io.sketchd.server.keyspace;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * Who is interested in which of a stripe's keys, in order of arrival. It has a monitor of its own,
 * held for a moment, so that a client can leave without waiting for its keys.
 */
final class KeyRegistry<T> {
  @GuardedBy("this")
  private final Map<KeyId, Set<T>> byKey = new HashMap<>();

  // Every write asks whether there are any, and this spares it the monitor.
  private volatile boolean empty = true;

  boolean isEmpty() {
    return empty;
  }

  synchronized List<KeyId> keys() {
    return List.copyOf(byKey.keySet());
  }

  synchronized boolean has(KeyId key) {
    return byKey.containsKey(key);
  }

  synchronized boolean anyMatch(KeyId key, Predicate<T> test) {
    return byKey.getOrDefault(key, Set.of()).stream().anyMatch(test);
  }

  synchronized void forEach(KeyId key, Consumer<T> action) {
    byKey.getOrDefault(key, Set.of()).forEach(action);
  }

  /** Removes and returns the first party that {@code takes} accepts. */
  synchronized @Nullable T takeFirst(KeyId key, Predicate<T> takes) {
    for (T party : byKey.getOrDefault(key, Set.of())) {
      if (takes.test(party)) {
        remove(key, party);
        return party;
      }
    }
    return null;
  }

  synchronized boolean add(KeyId key, T party) {
    empty = false;
    return byKey.computeIfAbsent(key, absent -> new LinkedHashSet<>()).add(party);
  }

  synchronized void remove(KeyId key, T party) {
    Set<T> known = byKey.get(key);
    if (known != null && known.remove(party) && known.isEmpty()) {
      byKey.remove(key);
      empty = byKey.isEmpty();
    }
  }
}

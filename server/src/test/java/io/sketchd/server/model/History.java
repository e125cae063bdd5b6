package io.sketchd.server.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.replay.Digests;
import java.util.HashSet;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;

/** What all clients were told. Each transaction writes a token that no other does. */
final class History {
  /** Whether the keys that the model follows, which never expire, may be evicted. */
  final boolean losesKeys;

  final Set<String> refused = ConcurrentHashMap.newKeySet();
  final Set<String> seen = ConcurrentHashMap.newKeySet();
  final Set<String> pushed = ConcurrentHashMap.newKeySet();
  final Set<String> popped = ConcurrentHashMap.newKeySet();
  final AtomicLong aborted = new AtomicLong();
  final AtomicLong watchedIncrements = new AtomicLong();

  private final AtomicLong lastToken = new AtomicLong();

  History(boolean losesKeys) {
    this.losesKeys = losesKeys;
  }

  String newToken() {
    return "token" + lastToken.incrementAndGet();
  }

  /** Checks what can be checked only when all clients have stopped. */
  void verify(TestClient client) {
    assertThat(seen).isNotEmpty().filteredOn(refused::contains).as("refused, yet seen").isEmpty();
    assertThat(popped).isNotEmpty();
    Set<String> jobs = new HashSet<>(popped);
    for (String job : Digests.words(client.call("ZRANGE jobs 0 -1"))) {
      assertThat(jobs.add(job)).as("%s is both popped and there", job).isTrue();
    }
    assertThat(jobs).filteredOn(job -> !pushed.contains(job)).as("never pushed").isEmpty();
    if (!losesKeys) {
      assertThat(pushed).filteredOn(job -> !jobs.contains(job)).as("lost jobs").isEmpty();
      client.expect("GET watched => \"" + watchedIncrements + "\"");
    }
  }
}

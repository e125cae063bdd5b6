package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.faults.history.Violation.Kind;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.Slots;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/**
 * Knows each key that a cluster should hold, with its value and its expiry, and checks where they
 * are. No client may write meanwhile.
 */
final class Census {
  private static final int PIPELINE = 500;
  private static final int TRIES = 15;
  private static final String EMPTY_DIGEST = "0".repeat(32);

  private final ClusterTestbed bed;
  private final Map<String, String> fingerprints = new HashMap<>();

  Census(ClusterTestbed bed) {
    this.bed = bed;
  }

  /** Runs SET commands, and from then on expects their keys to stay as they are. */
  void store(RunningGroup owner, List<List<String>> sets) {
    askLeader(owner, sets);
    fingerprints.putAll(fingerprintsOf(owner, sets.stream().map(set -> set.get(1)).toList()));
  }

  void delete(RunningGroup owner, String key) {
    askLeader(owner, List.of(List.of("DEL", key)));
    fingerprints.remove(key);
  }

  /**
   * Checks that each key is on its slot's owner and nowhere else, and that those in {@code moved}
   * are unchanged. The keys that are new join the census as they are.
   */
  List<Violation> take(Slots moved, Predicate<String> isNew) {
    List<Violation> found = new ArrayList<>();
    Set<String> missing = new HashSet<>(fingerprints.keySet());
    bed.awaitWhole()
        .forEach(
            (shard, slots) -> {
              List<String> wanted = new ArrayList<>();
              for (String key : keysOf(shard)) {
                int slot = Slots.ofKey(key);
                if (!slots.contains(slot) || !(missing.remove(key) || isNew.test(key))) {
                  found.add(new Violation(Kind.KEYS_ASTRAY, key + " is on " + shard.nodes()));
                } else if (moved.contains(slot) || isNew.test(key)) {
                  wanted.add(key);
                }
              }
              fingerprintsOf(shard, wanted)
                  .forEach((key, now) -> compare(key, now).ifPresent(found::add));
            });
    if (!missing.isEmpty()) {
      found.add(new Violation(Kind.KEYS_ASTRAY, "no shard has " + missing));
    }
    found.addAll(inspectReplicas());
    return found;
  }

  /** Waits until each node has applied all that its shard has committed. */
  void awaitAllCurrent(RunningGroup shard) {
    long committed = bed.statusOf(shard).committed();
    for (GroupNode node : bed.awake(shard)) {
      bed.await(
          node + " to catch up",
          () -> node.status().filter(view -> view.self().applied() >= committed).isPresent());
    }
  }

  private Optional<Violation> compare(String key, String now) {
    return Optional.ofNullable(fingerprints.put(key, now))
        .filter(before -> !before.equals(now))
        .map(before -> new Violation(Kind.LOST_LATER, key + " had " + before + ", and has " + now));
  }

  /**
   * It tries again since the last brief keys may still expire, and a message that a cut held back
   * may still begin an import, which is then undone.
   */
  private List<Violation> inspectReplicas() {
    List<Violation> found = new ArrayList<>();
    for (int tries = 0; tries < TRIES; tries++) {
      found.clear();
      bed.awaitWhole().forEach((shard, slots) -> found.addAll(inspectReplicas(shard, slots)));
      if (found.isEmpty()) {
        break;
      }
      bed.sleep(100);
    }
    return found;
  }

  /** KEYS leaves out hidden keys, but SHARD USAGE and the digest count them. */
  private List<Violation> inspectReplicas(RunningGroup shard, Slots slots) {
    awaitAllCurrent(shard);
    List<Violation> found = new ArrayList<>();
    List<String> digests = shard.nodes().stream().map(bed::digestOf).toList();
    if (digests.stream().distinct().count() > 1) {
      found.add(new Violation(Kind.DIGESTS_DIFFER, shard.nodes() + " have " + digests));
    }
    Reply usage = askLeader(shard, List.of(List.of("SHARD", "USAGE"))).get(0);
    Slots hidden =
        Slots.of(
                IntStream.range(0, usage.items().size() / 3)
                    .map(i -> (int) usage.get(3 * i).asLong()))
            .minus(slots);
    if (!hidden.isEmpty()) {
      found.add(new Violation(Kind.KEYS_ASTRAY, shard.nodes() + " hide keys in slots " + hidden));
    }
    if (slots.isEmpty() && !digests.contains(EMPTY_DIGEST)) {
      found.add(new Violation(Kind.KEYS_ASTRAY, shard.nodes() + " have no slots, but have keys"));
    }
    return found;
  }

  private List<String> keysOf(RunningGroup shard) {
    return askLeader(shard, List.of(List.of("KEYS", "*"))).get(0).items().stream()
        .map(Reply::text)
        .filter(key -> !DataSet.isBrief(key))
        .toList();
  }

  private Map<String, String> fingerprintsOf(RunningGroup shard, List<String> keys) {
    List<Reply> dumps = askLeader(shard, keys.stream().map(key -> List.of("DUMP", key)).toList());
    List<Reply> expiries =
        askLeader(shard, keys.stream().map(key -> List.of("PEXPIRETIME", key)).toList());
    Map<String, String> found = new HashMap<>();
    for (int i = 0; i < keys.size(); i++) {
      found.put(keys.get(i), summaryOf(dumps.get(i)) + " and expiry " + expiries.get(i).text());
    }
    return found;
  }

  private static String summaryOf(Reply dump) {
    return dump.text().length() + " bytes with hash " + dump.text().hashCode();
  }

  /** Sends requests that may be repeated, until none of them gets an error. */
  private List<Reply> askLeader(RunningGroup shard, List<List<String>> requests) {
    return bed.awaitValue(
        requests.size() + " replies from " + shard.nodes(),
        () -> RunningGroup.leaderAmong(bed.awake(shard)).flatMap(node -> ask(node, requests)));
  }

  private Optional<List<Reply>> ask(GroupNode node, List<List<String>> requests) {
    List<Reply> replies = new ArrayList<>();
    try (RespClient client = node.connect()) {
      while (replies.size() < requests.size()) {
        List<List<String>> batch =
            requests.subList(replies.size(), Math.min(requests.size(), replies.size() + PIPELINE));
        client.send(batch);
        batch.forEach(request -> replies.add(client.read()));
      }
    } catch (IOException | UncheckedIOException e) {
      return Optional.empty();
    }
    Optional<Reply> error = replies.stream().filter(Reply::isError).findFirst();
    error.ifPresent(reply -> bed.note(node + " answers " + reply));
    return error.isPresent() ? Optional.empty() : Optional.of(replies);
  }
}

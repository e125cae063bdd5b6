package io.sketchd.it.peer;

import io.sketchd.it.harness.Reply;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;

/** One seed's requests: a mix of all families, in which a few get most of the traffic. */
final class RandomSession {
  /** For each type, the commands that show a value's content. */
  private static final Map<String, List<String>> AUDITS =
      Map.of(
          "string", List.of("GET"),
          "zset", List.of("ZRANGE 0 -1 WITHSCORES"),
          "MBbloom--", List.of("BF.SCANDUMP 0", "BF.SCANDUMP 1"),
          "MBbloomCF", List.of("CF.SCANDUMP 0", "CF.SCANDUMP 1"),
          "CMSk-TYPE", List.of("CMS.INFO", "CMS.QUERY a b c d e f g"),
          "TopK-TYPE", List.of("TOPK.LIST WITHCOUNT"),
          "TDIS-TYPE", List.of("TDIGEST.INFO", "TDIGEST.BYRANK 0 1 2 3 5 8 13"));

  private final Grammar grammar;
  private final SideBySide servers;
  private final SplittableRandom random;
  private final int[] favourites;

  RandomSession(Grammar grammar, SideBySide servers, long seed) {
    this.grammar = grammar;
    this.servers = servers;
    random = new SplittableRandom(seed);
    favourites = random.ints(3, 0, grammar.families()).toArray();
  }

  void run(int requests) {
    for (int i = 0; i < requests; i++) {
      RawRequest request = draw();
      if (Unfit.test(request)) {
        continue;
      }
      if (servers.isInTransaction() || random.nextInt(10) > 0) {
        servers.compare(request);
      } else {
        compareUnderWatch(request);
      }
      if (servers.isInTransaction()) {
        sometimes(6, () -> compare("EXEC"));
      } else {
        sometimes(100, this::audit);
        sometimes(300, this::letKeyExpire);
      }
    }
  }

  private RawRequest draw() {
    int family =
        random.nextInt(3) == 0
            ? random.nextInt(grammar.families())
            : favourites[random.nextInt(favourites.length)];
    List<String> words = grammar.request(family, random);
    while (random.nextInt(5) == 0) {
      grammar.spoil(words, random);
    }
    return new RawRequest(words);
  }

  /** Also compares whether the request counts as a change to its first key. */
  private void compareUnderWatch(RawRequest request) {
    compareOn(request.get(1), "WATCH");
    servers.compare(request);
    compare("MULTI");
    compare("EXEC");
  }

  /** Compares every key's content, to find differences that no reply has shown yet. */
  private void audit() {
    for (Reply key : compare("KEYS *").sorted().items()) {
      compareOn(key.text(), "PEXPIRETIME");
      String type = compareOn(key.text(), "TYPE").text();
      AUDITS.getOrDefault(type, List.of()).forEach(read -> compareOn(key.text(), read));
    }
  }

  private void letKeyExpire() {
    String key = grammar.word("key", random);
    compareOn(key, "PEXPIRE 1");
    long later = System.nanoTime() + 3_000_000;
    while (System.nanoTime() - later < 0) {
      LockSupport.parkNanos(later - System.nanoTime());
    }
    // Until a key is reclaimed, DBSIZE may count it.
    compareOn(key, "EXISTS");
  }

  private Reply compare(String request) {
    return servers.compare(RawRequest.of(request));
  }

  private Reply compareOn(String key, String requestWithoutKey) {
    List<String> words = new ArrayList<>(RawRequest.of(requestWithoutKey).all());
    words.add(1, key);
    return servers.compare(new RawRequest(words));
  }

  private void sometimes(int onceIn, Runnable action) {
    if (random.nextInt(onceIn) == 0) {
      action.run();
    }
  }
}

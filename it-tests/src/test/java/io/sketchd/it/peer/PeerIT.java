package io.sketchd.it.peer;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeMap;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;

/**
 * Compares sketchd with an empty Redis 8 that has its bloom module, and leaves it empty:
 *
 * <pre>mvn verify -pl it-tests -am -Dit.test=PeerIT -Dpeer=127.0.0.1:6380</pre>
 *
 * {@code -Dpeer.seed} is the first seed, and {@code -Dpeer.seeds} says how many to run.
 */
@EnabledIfSystemProperty(
    named = "peer",
    matches = ".+",
    disabledReason = "needs a Redis 8 to compare with: -Dpeer=host:port")
class PeerIT {
  private static final long FIRST_SEED = Long.getLong("peer.seed", 1);
  private static final int SEEDS = Integer.getInteger("peer.seeds", 100);
  private static final int REQUESTS_PER_SEED = 1000;

  /**
   * Commands that would disturb the peer or the comparison's own connection, or answer with prose.
   * The transcript {@code conformance/server.txt} has Redis's replies for the handshake and more.
   */
  private static final String NOT_DRAWN =
      "acl.*|auth|hello|reset|quit|client\\|(kill|reply|tracking)|cluster|(bg)?save|bgrewriteaof"
          + "|shutdown|memory\\|purge|.*\\|help";

  @AutoClose static final Sandbox sandbox = new Sandbox();

  private static InetSocketAddress peer;
  private static RunningServer server;

  @BeforeAll
  static void start() throws IOException {
    URI address = URI.create("redis://" + System.getProperty("peer"));
    peer = new InetSocketAddress(address.getHost(), address.getPort());
    try (RespClient redis = new RespClient(peer, 2)) {
      assertThat(redis.run("INFO keyspace").text())
          .as("the peer must be empty, as this test erases it")
          .doesNotContain("keys=");
    }
    server = sandbox.start();
  }

  @Test
  void randomRequestsGetTheSameReplies() throws IOException {
    Grammar grammar = new Grammar("/peer/requests.txt");
    List<String> disagreements = new ArrayList<>();
    long compared = 0;
    for (long seed = FIRST_SEED; seed < FIRST_SEED + SEEDS; seed++) {
      for (int protocol : List.of(2, 3)) {
        try (SideBySide servers = new SideBySide(peer, server.address(), protocol)) {
          new RandomSession(grammar, servers, seed).run(REQUESTS_PER_SEED);
          compared += servers.compared();
        } catch (AssertionError e) {
          disagreements.add("seed %d, RESP%d: %s".formatted(seed, protocol, e.getMessage()));
          break;
        }
      }
    }
    System.out.printf("%d requests compared in runs that agreed%n", compared);
    assertThat(disagreements).withFailMessage("%s", String.join("\n", disagreements)).isEmpty();
    assertThat(server.program().output()).doesNotContain(" ERROR ");
  }

  @Test
  void sharedCommandsHaveTheSameArityAndKeyPositions() throws IOException {
    Map<String, String> expected = signatures(peer);
    Map<String, String> actual = signatures(server.address());
    actual.keySet().retainAll(expected.keySet());
    // Redis declares no arity for these, yet refuses any but 2.
    for (String name : List.of("bf.debug", "cf.debug", "cf.compact")) {
      expected.put(name, expected.get(name).replace("arity :-1", "arity :2"));
    }
    // These take options here.
    for (String name : List.of("cms.initbydim", "cms.initbyprob")) {
      expected.put(name, expected.get(name).replace("arity :4", "arity :-4"));
    }
    assertThat(actual).containsKeys("zadd", "bf.add", "tdigest.merge", "object|encoding");

    List<String> disagreements = new ArrayList<>();
    actual.forEach(
        (name, signature) -> {
          if (!signature.equals(expected.get(name))) {
            disagreements.add(name + ": " + signature + ", and in Redis " + expected.get(name));
          }
        });
    assertThat(disagreements).isEmpty();
  }

  @Test
  void theGrammarHasEverySharedCommand() throws IOException {
    Set<String> missing = signatures(server.address()).keySet();
    missing.retainAll(signatures(peer).keySet());
    missing.removeIf(name -> name.matches(NOT_DRAWN));
    Grammar grammar = new Grammar("/peer/requests.txt");
    SplittableRandom random = new SplittableRandom(FIRST_SEED);

    for (int i = 0; i < 100_000; i++) {
      RawRequest request = new RawRequest(grammar.request(i % grammar.families(), random));
      if (!Unfit.test(request)) {
        missing.remove(request.get(0).toLowerCase(Locale.ROOT));
        missing.remove((request.get(0) + "|" + request.get(1)).toLowerCase(Locale.ROOT));
      }
    }
    assertThat(missing).isEmpty();
  }

  private static Map<String, String> signatures(InetSocketAddress address) throws IOException {
    Map<String, String> signatures = new TreeMap<>();
    try (RespClient client = new RespClient(address, 2)) {
      collectSignatures(client.run("COMMAND INFO"), signatures);
    }
    return signatures;
  }

  private static void collectSignatures(Reply commands, Map<String, String> signatures) {
    for (Reply info : commands.items()) {
      signatures.put(
          info.get(0).text().toLowerCase(Locale.ROOT),
          "arity %s, keys %s".formatted(info.get(1), info.items().subList(3, 6)));
      collectSignatures(info.get(9), signatures);
    }
  }
}

package io.sketchd.server.family.admin;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.netty.pkitesting.CertificateBuilder;
import io.netty.pkitesting.X509Bundle;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.replication.TestCluster;
import io.sketchd.server.replication.TestGroup;
import io.sketchd.server.replication.TestGroup.Node;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * What a client hears from a cluster's nodes. The replies are those of a Redis 8.8 cluster, unless
 * a test says otherwise. The first shard has the slots of {@code b} and {@code f}, and the second
 * that of {@code a}.
 */
class ClusterCommandsTest {
  @AutoClose static final TestCluster cluster = new TestCluster();

  @BeforeAll
  static void start() {
    cluster.start(2, 1);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void keysAreRoutedByTheirSlot(int protocol) {
    onLeader(
        protocol,
        """
        SET b 1 => +"OK"
        SET x{b}{a} 2 => +"OK"
        MGET b x{b}{a} => ["1" "2"]
        GET a => TO_SECOND
        MGET a {a}1 => TO_SECOND
        MGET a b => CROSSSLOT
        DEL b f => CROSSSLOT
        GET a b => -"ERR wrong number of arguments for 'get' command"
        MSET a 1 {a}2 => TO_SECOND
        ZUNION x a b => -"ERR value is not an integer or out of range"
        BZPOPMIN a 0 => TO_SECOND
        BZPOPMIN a b 0 => CROSSSLOT
        ASKING => +"OK"
        GET a => TO_SECOND
        READONLY => +"OK"
        GET a => TO_SECOND
        DBSIZE => :2
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void aTransactionHasOneSlot(int protocol) {
    onLeader(
        protocol,
        """
        MULTI
        SET b 2 => +"QUEUED"
        GET a => TO_SECOND
        EXEC => -"EXECABORT Transaction discarded because of previous errors."
        MULTI
        SET b 2 => +"QUEUED"
        SET f 2 => +"QUEUED"
        EXEC => CROSSSLOT
        MULTI
        MGET b f => CROSSSLOT
        EXEC => -"EXECABORT Transaction discarded because of previous errors."
        DBSIZE => :0
        WATCH a => TO_SECOND
        WATCH b f => CROSSSLOT
        WATCH b => +"OK"
        WATCH f => +"OK"
        MULTI
        SET b 4
        EXEC => [+"OK"]
        MULTI
        SELECT 1
        CLUSTER KEYSLOT a
        SET {b}1 1
        CLUSTER COUNTKEYSINSLOT 3300
        READONLY
        EXEC => [-"ERR SELECT is not allowed in cluster mode" :15495 +"OK" :2 +"OK"]
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void aFollowerAnswersReadsOnlyAfterReadonly(int protocol) {
    despiteElections(
        () -> {
          onceOn(cluster.leader(0), protocol, "FLUSHALL\nSET b 5\nWAIT 1 10000 => :1");
          onceOn(
              cluster.shards.get(0).follower(),
              protocol,
              """
              GET b => TO_FIRST
              WATCH b => TO_FIRST
              GET a => TO_SECOND
              KEYS * => ["b"]
              CLUSTER GETKEYSINSLOT 3300 5 => ["b"]
              FLUSHALL => -"READONLY You can't write against a read only replica."
              READONLY => +"OK"
              GET b => "5"
              GET a => TO_SECOND
              SET b 1 => TO_FIRST
              GETEX b => TO_FIRST
              BZPOPMIN {b}z 0.01 => TO_FIRST
              MGET b f => CROSSSLOT
              WATCH b => +"OK"
              MULTI
              GET b
              EXEC => ["5"]
              MULTI
              GET b
              SET b 1 => TO_FIRST
              EXEC => -"EXECABORT Transaction discarded because of previous errors."
              READWRITE => +"OK"
              GET b => TO_FIRST
              READONLY
              RESET
              GET b => TO_FIRST
              """);
        });
  }

  @Test
  void thereIsOneDatabase() {
    onLeader(
        2,
        """
        SET b 1
        SELECT 0 => +"OK"
        SELECT 1 => -"ERR SELECT is not allowed in cluster mode"
        SELECT -1 => -"ERR SELECT is not allowed in cluster mode"
        SELECT x => -"ERR value is not an integer or out of range"
        MOVE b 0 => -"ERR MOVE is not allowed in cluster mode"
        MOVE b x => -"ERR MOVE is not allowed in cluster mode"
        SWAPDB 0 0 => -"ERR SWAPDB is not allowed in cluster mode"
        COPY b {b}1 DB 1 => -"ERR DB index is out of range"
        KEYS * => ["b"]
        COPY b {b}1 DB 0 => :1
        """);
  }

  @ParameterizedTest
  @ValueSource(ints = {2, 3})
  void slotsAreNamedCountedAndListed(int protocol) {
    onLeader(
        protocol,
        """
        CLUSTER KEYSLOT "" => :0
        CLUSTER KEYSLOT 123456789 => :12739
        CLUSTER KEYSLOT {}b => :6680
        CLUSTER KEYSLOT {{b}} => :6215
        CLUSTER KEYSLOT x{b}{a} => :3300
        CLUSTER KEYSLOT {b => :6215
        CLUSTER KEYSLOT }b{ => :14573
        CLUSTER KEYSLOT é => :10180
        CLUSTER KEYSLOT => -"ERR wrong number of arguments for 'cluster|keyslot' command"
        SET b 1
        SET f 1
        CLUSTER COUNTKEYSINSLOT 3300 => :1
        CLUSTER COUNTKEYSINSLOT 16000 => :0
        CLUSTER COUNTKEYSINSLOT 16384 => -"ERR Invalid slot"
        CLUSTER COUNTKEYSINSLOT -1 => -"ERR Invalid slot"
        CLUSTER COUNTKEYSINSLOT x => -"ERR value is not an integer or out of range"
        CLUSTER GETKEYSINSLOT 3300 9223372036854775807 => ["b"]
        CLUSTER GETKEYSINSLOT 3300 0 => []
        CLUSTER GETKEYSINSLOT 16000 1 => []
        CLUSTER GETKEYSINSLOT 3300 -1 => -"ERR Invalid slot or number of keys"
        CLUSTER GETKEYSINSLOT 16384 1 => -"ERR Invalid slot or number of keys"
        CLUSTER GETKEYSINSLOT 1 x => -"ERR value is not an integer or out of range"
        """);
  }

  @Test
  void aCrowdedSlotIsListedInPartOrWhole() {
    String pairs = IntStream.range(0, 20_000).mapToObj(i -> " {b}" + i + " v").collect(joining());
    despiteElections(
        () -> {
          TestClient client = cluster.leader(0).connect().expect("FLUSHALL\nMSET" + pairs);
          client.expect("CLUSTER COUNTKEYSINSLOT 3300 => :20000");
          assertThat(client.call("CLUSTER GETKEYSINSLOT 3300 7").split(" ", -1)).hasSize(7);
          assertThat(client.call("CLUSTER GETKEYSINSLOT 3300 99999").split(" ", -1))
              .hasSize(20_000)
              .doesNotHaveDuplicates();
        });
  }

  @Test
  void everyNodeDescribesTheSameCluster() {
    despiteElections(
        () -> {
          String slots = "[[:0 :8191 %s] [:8192 :16383 %s]]".formatted(endpoints(0), endpoints(1));
          for (Node node : cluster.nodes().toList()) {
            TestClient client = node.connect();
            client.expect("CLUSTER SLOTS => " + slots);
            client.expect("CLUSTER MYID => \"" + idOf(node) + "\"");
            client.expect("CLUSTER MYSHARDID => \"" + TestCluster.statusOf(node).shardId() + "\"");
            assertThat(client.call("HELLO 3")).contains("\"mode\" \"cluster\"");
            assertThat(client.info("redis_mode")).isEqualTo("cluster");
            assertThat(client.info("cluster_enabled")).isEqualTo("1");
            assertThat(client.call("CLUSTER SHARDS")).contains("\"port\" :" + node.port + " ");
            assertThat(client.call("CLUSTER INFO")).startsWith("=\"txt:cluster_state:ok\\x0d\\x0a");
            assertThat(client.call("CLUSTER NODES"))
                .startsWith("=\"txt:")
                .containsOnlyOnce("myself")
                .contains(node.address() + "@" + (node.port + 10_000) + " myself,");
          }
        });
  }

  @Test
  void aPortThatSpeaksTlsIsCalledSo(@TempDir Path folder) throws Exception {
    X509Bundle identity =
        new CertificateBuilder()
            .subject("CN=server")
            .setIsCertificateAuthority(true)
            .buildSelfSigned();
    Path certificate = Files.writeString(folder.resolve("crt"), identity.getCertificatePEM());
    Path key = Files.writeString(folder.resolve("key"), identity.getPrivateKeyPEM());
    try (TestCluster secure = new TestCluster()) {
      TestGroup shard = secure.plan(1, 0, "--tls-auth-clients", "no").shards.get(0);
      Node node = shard.node(0);
      String flags =
          "--port %d --tls-port %d --tls-cert-file %s --tls-key-file %s"
              .formatted(shard.outsider().port, node.port, certificate, key);
      node.start(flags.split(" ", -1));

      despiteElections(
          () ->
              assertThat(node.connect().call("CLUSTER SHARDS"))
                  .contains("\"tls-port\" :" + node.port + " ")
                  .doesNotContain("\"port\""));
    }
  }

  @Test
  void replicasAreAskedOfAMaster() {
    despiteElections(
        () -> {
          String leader = idOf(cluster.leader(1));
          String follower = idOf(cluster.shards.get(1).follower());
          TestClient client = cluster.leader(0).connect();
          assertThat(client.call("CLUSTER REPLICAS " + leader))
              .matches("\\[\"" + follower + " \\S+ slave " + leader + " 0 0 \\d+ connected\"]")
              .isEqualTo(client.call("CLUSTER SLAVES " + leader));
          client.expect(
              """
              CLUSTER REPLICAS %1$s => -"ERR The specified node is not a master"
              CLUSTER REPLICAS x => -"ERR Unknown node x"
              CLUSTER COUNT-FAILURE-REPORTS %1$s => :0
              CLUSTER COUNT-FAILURE-REPORTS x => -"ERR Unknown node x"
              """
                  .formatted(follower));
        });
  }

  @Test
  void failoverMakesAFollowerTheLeader() {
    onLeader(
        2,
        """
        CLUSTER FAILOVER => -"ERR You should send CLUSTER FAILOVER to a replica"
        CLUSTER FAILOVER x => -"ERR syntax error"
        CLUSTER failover force x => -"ERR unknown subcommand or wrong number of arguments for 'failover'. Try CLUSTER HELP."
        """);
    despiteElections(
        () -> {
          Node follower = cluster.shards.get(1).follower();
          TestClient client = follower.connect().expect("CLUSTER FAILOVER => +\"OK\"");
          assertThat(client.call("CLUSTER NODES")).contains("myself,master");
        });
  }

  /** Redis does what these ask. */
  @Test
  void reshapingIsRefusedWithAdvice() {
    onLeader(
        2,
        """
        SET b 1
        CLUSTER MEET 127.0.0.1 1 => -"ERR sketchd does not offer CLUSTER MEET: start a new shard's nodes with '--peers' and '--join'"
        CLUSTER REPLICATE x => -"ERR sketchd does not offer CLUSTER REPLICATE: start a new follower with '--join' and '--cluster-enabled yes'"
        CLUSTER RESET HARD => -"ERR sketchd does not offer CLUSTER RESET: use 'sketchd cluster remove' for a node, or 'sketchd cluster drain' for a shard"
        CLUSTER DELSLOTS 3300 => -"ERR sketchd does not offer CLUSTER DELSLOTS: move slots with 'sketchd cluster rebalance' or 'sketchd cluster drain'"
        CLUSTER LINKS => -"ERR unknown command 'CLUSTER LINKS': sketchd does not offer this Redis command"
        CLUSTER foo => -"ERR unknown subcommand 'foo'. Try CLUSTER HELP."
        GET b => "1"
        """);
  }

  @Test
  void aUserWhoIsNoAdministratorCanFindItsKeys() {
    despiteElections(
        () -> {
          TestClient client =
              cluster
                  .leader(0)
                  .connect()
                  .expect(
                      """
                      ACL SETUSER app on nopass ~app:* +@all -@admin -@read
                      AUTH app any
                      CLUSTER SLOTS
                      CLUSTER SHARDS
                      CLUSTER NODES
                      CLUSTER INFO
                      CLUSTER KEYSLOT other
                      CLUSTER COUNTKEYSINSLOT 1
                      READONLY
                      """);
          assertThat(List.of("CLUSTER FAILOVER", "CLUSTER REPLICAS x", "CLUSTER FORGET x"))
              .allSatisfy(request -> assertThat(client.call(request)).startsWith("-\"NOPERM"));
        });
  }

  @Test
  void aLoneServerAcceptsRulesThatNameAnyOfAClustersCommands() throws IOException {
    String rules =
        cluster.leader(0).server.engine().table().all().stream()
            .map(command -> " -" + command.name())
            .collect(joining());
    assertThat(rules).contains(" -cluster|slots ", " -shard|move ");

    try (TestServer lone = new TestServer()) {
      lone.resp2().expect("ACL SETUSER app" + rules + " => +\"OK\"");
      assertThat(lone.resp2().call("SHARD STATUS")).contains("unknown command 'SHARD', with args");
    }
  }

  private static void onLeader(int protocol, String script) {
    despiteElections(() -> onceOn(cluster.leader(0), protocol, "FLUSHALL\n" + script));
  }

  private static void onceOn(Node node, int protocol, String script) {
    try (TestClient client = node.connect().expect("HELLO " + protocol)) {
      client.expect(
          script
              .replace("TO_FIRST", "-\"MOVED 3300 " + cluster.leader(0).address() + "\"")
              .replace("TO_SECOND", "-\"MOVED 15495 " + cluster.leader(1).address() + "\"")
              .replace("CROSSSLOT", "-\"CROSSSLOT Keys in request don't hash to the same slot\""));
    }
  }

  /** A busy machine holds elections, which change the addresses and close connections. */
  private static void despiteElections(ThrowingRunnable check) {
    await().pollInSameThread().pollDelay(Duration.ZERO).ignoreExceptions().untilAsserted(check);
  }

  private static String endpoints(int shard) {
    return Stream.of(cluster.leader(shard), cluster.shards.get(shard).follower())
        .map(node -> "[\"127.0.0.1\" :%d \"%s\" []]".formatted(node.port, idOf(node)))
        .collect(joining(" "));
  }

  private static String idOf(Node node) {
    return node.status().self().id();
  }
}

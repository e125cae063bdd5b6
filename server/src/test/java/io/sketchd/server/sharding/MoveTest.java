package io.sketchd.server.sharding;

import static io.sketchd.server.replication.TestCluster.statusOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replication.TestCluster;
import io.sketchd.server.replication.TestGroup;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Moves of slots between running shards. */
class MoveTest {
  private static final String OK = "+\"OK\"";

  // The keys b and a are in slots 3300 and 15495.
  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void valuesOfAnySizeMoveWithTheirExpiriesAndWindows() {
    cluster.start(1, 0).add(2);
    TestClient source = cluster.leader(0).connect();
    source.expect(
        """
        BF.RESERVE large 0.001 5000000
        BF.ADD large x
        BF.RESERVE recent 0.01 100 WINDOW 60
        BF.ADD recent x
        SET brief x PX 5000
        PFADD visitors a b c
        ZADD jobs 1 one""");
    String digest = source.call("SKETCH.DIGEST");

    assertThat(cluster.move(0, "0-16383", 1)).isEqualTo(OK);
    assertThat(cluster.shards.get(1).awaitAgreement()).isEqualTo(digest);
    source.expect("DBSIZE => :0");
    assertThat(cluster.leader(0).server.engine().store().keyspace().memory().used()).isZero();
    assertThat(source.call("GET a"))
        .isEqualTo("-\"MOVED 15495 " + cluster.leader(1).address() + "\"");
    cluster
        .leader(1)
        .connect()
        .expect("PTTL brief => :5000\nBF.EXISTS large x => :1\nDBSIZE => :5");
    cluster.nodes().forEach(node -> Audit.assertBalanced(node.server));
  }

  @Test
  void noIncrementIsLostOrRepeatedAndNoneIsRefused() throws Exception {
    cluster.start(2, 0);
    AtomicBoolean done = new AtomicBoolean();
    CompletableFuture<Long> acknowledged = CompletableFuture.supplyAsync(() -> countUntil(done));
    try {
      for (int move = 0; move < 6; move++) {
        assertThat(cluster.move(move % 2, "3000-3999", 1 - move % 2)).isEqualTo(OK);
      }
    } finally {
      done.set(true);
    }
    assertThat(acknowledged.get()).isPositive();
    cluster.leader(0).connect().expect("GET b => \"" + acknowledged.get() + "\"");
  }

  @Test
  void keysOnTheirWayInAreHiddenAndNeitherExpireNorAreEvicted() throws IOException {
    cluster.start(2, 0);
    Node target = cluster.leader(1);
    cluster.leader(0).connect().expect("SET b 1 PX 1000");
    TestClient client = target.connect().expect("SET a 1 PX 5000");
    Supplier<String> move = stallHalfWay();

    client.expect("DBSIZE => :1\nKEYS * => [\"a\"]\nRANDOMKEY => \"a\"\nSCAN 0 => [\"0\" [\"a\"]]");
    client.expect("CLUSTER COUNTKEYSINSLOT 3300 => :0\nCLUSTER GETKEYSINSLOT 3300 9 => []");
    assertThat(client.call("GET b")).startsWith("-\"MOVED 3300 ");
    client.expect("SAVE");
    try (TestServer lone = new TestServer()) {
      Files.copy(
          target.folder().resolve("sketchd.snapshot"), lone.folder().resolve("sketchd.snapshot"));
      lone.resp2().expect("KEYS * => [\"a\"]");
    }
    target.server.advance(6000);
    await().until(() -> client.integer("DBSIZE") == 0);
    client.expect("CONFIG SET maxmemory-policy allkeys-lru maxmemory 1");
    await().during(Duration.ofMillis(300)).until(() -> client.info("evicted_keys").equals("0"));
    assertThat(client.info("expired_keys")).isEqualTo("1");

    assertThat(move.get()).contains("the move is undone").contains("short of memory");
    assertUndone();
  }

  @Test
  void aTargetWithoutRoomRefusesBeforeItEvicts() {
    cluster.start(2, 0, "--maxmemory-policy", "allkeys-lru");
    cluster.leader(0).connect().expect("SET b 1\nBF.RESERVE {b}large 0.001 2000000");
    TestClient target = cluster.leader(1).connect().expect("CONFIG SET maxmemory 2mb\nSET a 1");
    assertThat(cluster.move(0, "3300", 1)).contains("refuses: it is short of memory");
    target.expect("GET a => \"1\"\nDEL a");
    assertUndone();
  }

  @Test
  void aFlushOfTheTargetUndoesAMove() {
    cluster.start(2, 0).leader(0).connect().expect("SET b 1");
    Supplier<String> move = stallHalfWay();
    cluster.leader(1).connect().expect("FLUSHALL => " + OK);
    assertThat(move.get()).contains("it has been flushed");
    assertUndone();
  }

  @Test
  void aFlushOfTheSourceUndoesAMove() {
    TestClient source = cluster.start(2, 0).leader(0).connect().expect("SET {b}flushed 1");
    Supplier<String> move = cluster.stallMove(0, "3300", 1);
    source.expect("FLUSHALL\nSET b 1");
    assertThat(move.get()).contains("this shard has been flushed");
    assertUndone();
  }

  @Test
  void aNewLeaderOfTheSourceUndoesAMove() {
    cluster.start(2, 2).leader(0).connect().expect("SET b 1");
    Supplier<String> move = cluster.stallMove(0, "3300", 1);
    cluster.shards.get(0).handOverTo(cluster.shards.get(0).follower());
    assertThat(move.get()).contains("leader has changed");
    assertUndone();
  }

  @Test
  void aTargetWhoseClockIsFarBehindRefuses() {
    cluster.start(2, 0).leader(0).server.advance(61_000);
    cluster.leader(0).connect().expect("SET b 1");
    assertThat(cluster.move(0, "3300", 1)).contains("the source's clock is 61 s ahead");
    assertUndone();
  }

  @Test
  void theTargetsTimeIsNoEarlierThanTheSources() {
    cluster.start(2, 0).leader(0).server.advance(30_000);
    cluster.leader(0).connect().expect("SET b 1 PX 1000");
    assertThat(cluster.move(0, "3300", 1)).isEqualTo(OK);
    cluster.leader(1).connect().expect("PTTL b => :1000");
  }

  @Test
  void aMoveEndsWithoutTheClientThatAskedForIt() {
    cluster.start(2, 0).leader(0).connect().expect("SET b 1");
    Supplier<String> move = cluster.stallMove(0, "3300", 1);
    cluster.leader(0).connect().expect("CLIENT KILL TYPE normal");
    assertThatThrownBy(move::get).isInstanceOf(RuntimeException.class);
    await().until(() -> cluster.leader(1).server.resp2().call("GET b").equals("\"1\""));
  }

  @Test
  void blockedClientsAreSentOnAndWatchesBreak() {
    cluster.start(2, 0);
    TestClient blocked = cluster.leader(0).connect().blockIn("BZPOPMIN b 0");
    TestClient staying = cluster.leader(0).connect().blockIn("BZPOPMIN f 0");
    TestClient watcher = cluster.leader(0).connect().expect("WATCH b");
    TestClient queued = cluster.leader(0).connect().expect("MULTI\nINCR b");

    assertThat(cluster.move(0, "3300", 1)).isEqualTo(OK);
    String moved = "-\"MOVED 3300 " + cluster.leader(1).address() + "\"";
    assertThat(blocked.read()).isEqualTo(moved);
    assertThat(watcher.transact("SET f 1")).isEqualTo("*-1");
    queued.expect("EXEC => " + moved + "\nZADD f 1 job => :1");
    assertThat(staying.read()).contains("job");
    Audit.assertNoClientIsRegistered(cluster.leader(0).server);
  }

  @Test
  void aShardThatHasLeftSendsClientsOnAndTakesNothing() {
    cluster.start(2, 0);
    TestClient leaving = cluster.leader(0).connect();
    leaving.expect(
        "SHARD RETIRE => -\"ERR this shard cannot leave: it still owns the slots 0-8191\"");
    assertThat(cluster.move(0, "0-8191", 1)).isEqualTo(OK);
    leaving.expect("SHARD RETIRE => " + OK + "\nSHARD RETIRE => " + OK);

    assertThat(cluster.awaitAgreement().shards()).map(Shard::slots).containsExactly(SlotSet.ALL);
    assertThat(leaving.call("GET b")).startsWith("-\"MOVED 3300 ");
    assertThat(cluster.move(1, "5", 0)).contains("no shard of this cluster");
    cluster
        .leader(1)
        .connect()
        .expect("SHARD RETIRE => -\"ERR this shard cannot leave: it is the last shard\"");
  }

  @Test
  void badRequestsChangeNothing() {
    Atlas before = cluster.start(2, 0).awaitAgreement();
    String other = cluster.leader(1).address();
    TestClient client = cluster.leader(0).connect();
    assertThat(client.call("SHARD MOVE 5-1 " + other)).contains("slots go upwards");
    assertThat(client.call("SHARD MOVE 0-16384 " + other)).contains("slots go upwards");
    assertThat(client.call("SHARD MOVE all " + other)).contains("write slots as in");
    assertThat(client.call("SHARD MOVE none " + other)).contains("no slots are named");
    assertThat(client.call("SHARD MOVE 8000-8200 " + other)).contains("does not own 8192-8200");
    assertThat(client.call("SHARD MOVE 5 nobody:1")).contains("no shard of this cluster");
    assertThat(cluster.move(0, "5", 0)).contains("this shard itself");
    assertThat(client.call("SLOTS.STATE x")).startsWith("-\"ERR unknown command");
    assertThat(client.call("SLOTS.PUT b -1 x 0")).startsWith("-\"ERR unknown command");
    assertThat(cluster.awaitAgreement().changedSince(before)).isEmpty();

    Supplier<String> move = cluster.stallMove(0, "5", 1);
    assertThat(cluster.move(0, "6", 1)).contains("busy with the slots 5");
    assertThat(move.get()).isEqualTo(OK);
  }

  @Test
  void aFollowerThatMissedAMoveLearnsOfItFromASnapshot() {
    cluster.start(1, 0).add(2, "--auto-aof-rewrite-min-size", "1mb");
    TestGroup target = cluster.shards.get(1);
    Node absent = target.follower();
    absent.stop();
    cluster.leader(0).connect().expect("SET b 1\nBF.RESERVE {b}large 0.001 2000000");
    assertThat(cluster.move(0, "3300", 1)).isEqualTo(OK);
    target.awaitLeader().connect().expect("SAVE");

    cluster.start();
    target.awaitAgreement();
    target.handOverTo(absent).connect().expect("GET b => \"1\"\nDBSIZE => :2");
  }

  /** Begins to move slot 3300, and returns once the target has stored some of it. */
  private Supplier<String> stallHalfWay() {
    cluster.leader(0).connect().expect("BF.RESERVE {b}large 0.001 1000000");
    return cluster.stallMove(0, "3300", 1, 3);
  }

  /** Checks that the source still has the key b, and that the target keeps nothing. */
  private void assertUndone() {
    assertThat(cluster.awaitAgreement().ownerOf(3300).id())
        .isEqualTo(statusOf(cluster.leader(0)).shardId());
    cluster.leader(0).connect().expect("INCR b => :2");
    assertThat(cluster.shards.get(1).awaitAgreement()).isEqualTo('"' + "0".repeat(32) + '"');
  }

  /** Increments the key b, following MOVED, and returns how often that was acknowledged. */
  private long countUntil(AtomicBoolean done) {
    List<TestClient> clients = List.of(cluster.leader(0).connect(), cluster.leader(1).connect());
    long count = 0;
    for (int at = 0; !done.get() || count == 0; ) {
      String reply = clients.get(at).call("INCR b");
      if (reply.startsWith("-\"MOVED ")) {
        at = 1 - at;
      } else {
        assertThat(reply).isEqualTo(":" + ++count);
      }
    }
    return count;
  }
}

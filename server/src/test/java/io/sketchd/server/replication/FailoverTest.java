package io.sketchd.server.replication;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.execute.BreakingCommands;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.storage.DataFolder;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Changes of leader, planned and not. */
class FailoverTest {
  @RegisterExtension final TestGroup group = new TestGroup();

  @Test
  void fiveNodesOutliveTwoLeadersAndThenSayWhyTheyTakeNoWrites() {
    group.start(5);
    for (int round = 1; round <= 3; round++) {
      Node leader = group.awaitLeader();
      leader.connect().expect("INCR count => :" + round);
      if (round == 3) {
        group.awaitAgreement();
      }
      leader.stop();
    }
    Node survivor = group.nodes.stream().filter(node -> node.isRunning).findAny().orElseThrow();
    await().until(() -> survivor.status().leader() == null);
    String refusal =
        "-\"CLUSTERDOWN The group has no leader: this node reaches 2 of its 5 members, and a majority is 3\"";
    // Whom it reaches is as old as its last poll. The count shows that no try has run.
    await().until(() -> survivor.ask("INCR count"), refusal::equals);
    survivor.connect().expect("GET count => \"3\"\nPING");
    group.start().connect().expect("INCR count => :4");
  }

  @Test
  void aWriteThatNoMajorityHasIsNeitherAnsweredNorShownNorSaved() throws IOException {
    Node leader = group.start(3);
    TestClient writer = leader.connect().expect("SET k confirmed");
    TestClient reader = leader.connect().expect("PING");
    long changes = leader.server.engine().store().keyspace().changes();
    group.followers().parallelStream().forEach(Node::stop);
    writer.send("SET k doubtful");
    await()
        .pollInterval(Duration.ofMillis(1))
        .until(
            () ->
                leader.server.engine().store().keyspace().changes() > changes
                    || !leader.status().isLeading());
    reader.send("GET k");
    Path snapshot = leader.folder().resolve(DataFolder.SNAPSHOT_NAME);
    CompletableFuture<Boolean> saving =
        leader.server.engine().store().persistence().save(true).finished();
    assertThat(writer.isClosedByServer()).isTrue();
    // It fails, unless it came so late that the node had reloaded.
    saving.join();
    assertThat(new String(Files.readAllBytes(snapshot), ISO_8859_1)).doesNotContain("doubtful");
    assertThat(leader.server.engine().store().persistence().saveFailure()).isNull();
    assertThat(reader.isClosedByServer()).isTrue();

    // It has reloaded what was committed.
    TestClient later = leader.connect();
    await().until(() -> later.call("GET k"), "\"confirmed\""::equals);
    later.expect("SAVE");
    group.start();
    group.awaitAgreement();
  }

  @Test
  void aHandoverLosesAndRepeatsNothing() throws Exception {
    group.start(3);
    AtomicBoolean done = new AtomicBoolean();
    AtomicLong acknowledged = new AtomicLong();
    CompletableFuture<Void> writing =
        CompletableFuture.runAsync(
            () -> {
              while (!done.get()) {
                try (TestClient client = group.awaitLeader().connect()) {
                  while (!done.get() && client.call("INCR count").startsWith(":")) {
                    acknowledged.incrementAndGet();
                  }
                } catch (UncheckedIOException closed) {
                  // The request has not run.
                }
              }
            });
    for (int round = 0; round < 4; round++) {
      long before = acknowledged.get();
      await().until(() -> acknowledged.get() > before + 10 || writing.isDone());
      group.awaitWhole();
      Node successor = group.handOverTo(group.follower());
      assertThat(successor.status().isLeading()).isTrue();
    }
    done.set(true);
    writing.get();
    group.awaitLeader().connect().expect("GET count => \"" + acknowledged + "\"");
  }

  @Test
  void aChangeOfRoleEndsWatchesAndWaitsAndKeepsTheGroupsSettings() {
    Node first = group.start(3);
    Node second = group.follower();
    TestClient idle = first.connect().expect("CONFIG SET bf-initial-size 777\nSET k v");
    TestClient blocked = first.connect().blockIn("BZPOPMIN jobs 0");
    group.awaitAgreement();
    TestClient watcher = second.connect().expect("WATCH k");

    first.connect().expect("GROUP HANDOVER " + second.address() + " => +\"OK\"\nPING");
    assertThat(idle.isClosedByServer()).isTrue();
    assertThat(blocked.isClosedByServer()).isTrue();
    assertThat(watcher.transact("SET k changed")).isEqualTo("*-1");
    watcher.expect("BF.ADD grown a\nBF.INFO grown CAPACITY => [:777]");

    TestClient waiting = second.connect().blockIn("BZPOPMIN jobs 0");
    watcher.expect("ZADD jobs 1 job");
    assertThat(waiting.read()).isEqualTo("[\"jobs\" \"job\" \"1\"]");
    group.awaitAgreement();

    // By snapshot too, and whatever a node's own flags say.
    group.nodes.forEach(node -> node.connect().expect("SAVE"));
    group.nodes.forEach(Node::stop);
    group.nodes.forEach(node -> node.start("--bf-initial-size", "5"));
    group.awaitWhole().connect().expect("BF.ADD later a\nBF.INFO later CAPACITY => [:777]");
  }

  @Test
  void aLeaderWhoseWriteFailsHalfWayStepsDownAndReloads() {
    group.plan(3).nodes.forEach(node -> node.server.withFamily(new BreakingCommands()));
    Node leader = group.start();
    TestClient client = leader.connect().expect("TEST.COUNT k => :1");
    String digest = group.awaitAgreement();
    long term = leader.status().term();
    client.send("TEST.COUNTANDBREAK k");
    await().until(() -> group.awaitLeader().status().term() > term);
    group.awaitWhole();
    assertThat(group.awaitAgreement()).isEqualTo(digest);
    group.awaitLeader().connect().expect("TEST.COUNT k => :2");
  }

  @Test
  void aLeaderHandsOverBeforeItStops() {
    Node leader = group.start(3);
    leader.connect().expect("SET k v");
    assertThat(leader.server.engine().lifecycle().stop(true, false).join()).isTrue();
    assertThat(group.nodes)
        .filteredOn(node -> node.status().isLeading())
        .singleElement()
        .isNotSameAs(leader);
  }

  @Test
  void aHandoverThatCannotWorkIsRefusedAndChangesNothing() {
    Node leader = group.start(3);
    Node dead = group.follower();
    dead.stop();
    TestClient client = leader.connect();
    long term = leader.status().term();
    assertThat(client.call("GROUP HANDOVER " + dead.address()))
        .contains("ERR the leader cannot reach");
    assertThat(client.call("GROUP HANDOVER nobody:1"))
        .contains("ERR no member has that id or address", dead.address());
    client.expect("GROUP HANDOVER " + leader.address() + "\nSET k v");
    assertThat(leader.status().term()).isEqualTo(term);
  }
}

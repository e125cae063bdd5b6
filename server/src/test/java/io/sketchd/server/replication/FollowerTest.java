package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.DAYS;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Gate;
import io.sketchd.server.TestClient;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replay.Workload;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.sketches.internal.math.Semantics;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What followers hold, and what they answer. */
class FollowerTest {
  private static final String READ_ONLY =
      "-\"READONLY You can't write against a read only replica.\"";

  @RegisterExtension final TestGroup group = new TestGroup();

  @Test
  void everyWriteReachesEveryNodeAndOutlivesAllOfThem() {
    Node leader = group.start(3, "--auto-aof-rewrite-min-size", "1mb");
    Workload.EVERY_WRITE.run(leader.server);
    // The digest counts keys that are past their time, and the leader removes those at its leisure.
    await().until(() -> !Audit.hasExpiredKeys(leader.server));
    String digest = group.awaitAgreement();
    assertThat(leader.connect().integer("DBSIZE")).isGreaterThan(50);

    group.nodes.forEach(Node::stop);
    // The folder knows the members.
    group.nodes.forEach(node -> node.flags = List.of());
    group.nodes.forEach(node -> node.server.advance(-DAYS.toMillis(365)));
    group.start();
    assertThat(group.awaitAgreement()).isEqualTo(digest);
  }

  @Test
  void aFollowerServesReadsAndRefusesWrites() {
    TestClient leader = group.start(3).connect();
    leader.expect("SELECT 7\nBF.ADD seen a\nZADD jobs 1 job");
    String digest = group.awaitAgreement();
    Node node = group.follower();
    TestClient follower = node.connect().expect("SELECT 7\nBF.EXISTS seen a => :1");
    // Each has a client of its own, as one that is refused again after a second is closed.
    for (String write : List.of("BF.ADD seen b", "BZPOPMIN jobs 0", "FLUSHALL", "EXPIRE seen 1")) {
      assertThat(node.connect().expect("SELECT 7").call(write)).as(write).isEqualTo(READ_ONLY);
    }
    assertThat(follower.transact("ZCARD jobs")).isEqualTo("[:1]");
    follower.expect("MULTI\nDEL seen => " + READ_ONLY);
    assertThat(follower.call("EXEC")).startsWith("-\"EXECABORT");
    assertThat(node.ask("CONFIG SET bf-initial-size 7")).startsWith("-\"READONLY");
    node.connect()
        .expect(
            "CONFIG GET bf-initial-size => [\"bf-initial-size\" \"100\"]\nCONFIG SET timeout 90");
    assertThat(group.awaitAgreement()).isEqualTo(digest);
  }

  @Test
  void onlyTheLeaderExpiresAndEvicts() {
    Node leader = group.start(3, "--maxmemory-policy", "allkeys-lru");
    Node follower = group.follower();
    TestClient writer = leader.connect().expect("SET brief x PX 1000");
    TestClient reader = follower.connect().expect("CONFIG SET maxmemory 100kb");
    writer.expect("BF.RESERVE large 0.001 1000000");
    String digest = group.awaitAgreement();

    follower.server.advance(HOURS.toMillis(1));
    reader.expect("GET brief => $-1");
    await().during(Duration.ofMillis(300)).until(() -> reader.integer("DBSIZE") == 2);
    assertThat(group.awaitAgreement()).isEqualTo(digest);

    // A clock that was wrong while it followed does not become the group's.
    follower.server.advance(-HOURS.toMillis(1));
    reader.expect("CONFIG SET maxmemory 0");
    writer = group.handOverTo(follower).connect().expect("PTTL brief => :1000");

    follower.server.advance(1001);
    writer.expect("CONFIG SET maxmemory 100kb");
    TestClient other = leader.connect();
    await().until(() -> other.integer("DBSIZE") == 0);
  }

  @Test
  void aReaderOfAFollowerNeverSeesHalfATransaction() throws Exception {
    TestClient writer = group.start(3).connect().expect("MSET a 0 z 0");
    group.awaitAgreement();
    Node follower = group.follower();
    TestClient reader = follower.connect();
    List<String> steps = new ArrayList<>(List.of("INCR a"));
    IntStream.range(0, 300).forEach(i -> steps.add("PFADD filler:" + i + " x" + i));
    IntStream.range(0, 300).forEach(i -> steps.add("INCR other:" + i));
    steps.add("INCR z");
    CompletableFuture<Void> writing =
        CompletableFuture.runAsync(
            () -> {
              for (int round = 0; round < 60; round++) {
                // Some are larger than one entry of the log.
                steps.set(1, "SET padding " + "x".repeat(round % 20 == 0 ? 2_500_000 : 1));
                writer.transact(steps.toArray(String[]::new));
              }
            });
    follower.connect().expect("BGSAVE");
    String pair;
    do {
      pair = reader.call("MGET a z");
      assertThat(pair).matches("\\[(\"\\d+\") \\1]");
    } while (!pair.contains("60") && !writing.isCompletedExceptionally());
    writing.get();
    group.awaitAgreement();
  }

  @Test
  void aFollowerThatCannotApplyAnEntryStopsWithTheCause() {
    group.plan(3);
    CommandFamily unknownToOne = new TestWrite("ONLY.SOME", Command.FIRST_VERSION);
    group.node(0).server.withFamily(unknownToOne);
    group.node(1).server.withFamily(unknownToOne);
    group.start();
    TestClient client = group.handOverTo(group.node(0)).connect().expect("SET k v\nONLY.SOME k");
    assertThat(group.node(2).awaitExit())
        .contains("cannot apply entry", "no write that this release knows");
    client.expect("SET still serving");
  }

  @Test
  void aNewWriteWaitsUntilEveryMemberKnowsIt() {
    group.plan(3);
    CommandFamily newer = new TestWrite("NEW.WRITE", Command.FIRST_VERSION + 1);
    group.node(0).server.withFamily(newer);
    group.node(1).server.withFamily(newer);
    group.start();
    TestClient client = group.handOverTo(group.node(0)).connect().expect("SET k v");
    String refusal = "-\"ERR 'new.write' can be used once every member of the group is upgraded\"";
    client.expect("NEW.WRITE k => " + refusal);
    group.node(2).stop();
    await().during(Duration.ofMillis(600)).until(() -> client.call("NEW.WRITE k").equals(refusal));
    client.expect("EXISTS k => :1");

    group.node(2).server.withFamily(newer);
    group.start();
    await().until(() -> client.call("NEW.WRITE k").equals(":1"));
    group.awaitAgreement();

    Node older = group.outsider("--join", group.node(0).address()).start();
    await().until(() -> Files.exists(older.folder().resolve("group/member")));
    await()
        .during(Duration.ofMillis(500))
        .until(() -> group.node(0).status().members().size() == 3);
  }

  @Test
  void theLeaderSlowsDownForAFollowerThatAppliesSlowly() {
    Gate gate = new Gate();
    group.plan(3);
    Node slow = group.node(2);
    for (Node node : group.nodes) {
      node.server.withFamily(
          new TestWrite("SLOW", Command.FIRST_VERSION, node == slow ? gate::pass : () -> {}));
    }
    group.start();
    Node leader = group.handOverTo(group.node(0));
    Roster roster = ((GroupNode) leader.server.engine().group()).roster;
    TestClient client = leader.connect().expect("SET k v\nSLOW k");
    try {
      await().until(() -> roster.pauseNanos() > MILLISECONDS.toNanos(25));
      await()
          .untilAsserted(
              () ->
                  assertThat(leader.status().members())
                      .filteredOn(member -> member.lagMillis() > 1000)
                      .extracting(member -> member.address().port())
                      .containsExactly(slow.port));
      assertThat(client.call("GROUP HANDOVER " + slow.address())).contains("has yet to catch up");
      client.expect("SET still serving");
    } finally {
      gate.open();
    }
    await().until(() -> roster.pauseNanos() == 0);
    group.awaitAgreement();
  }

  @Test
  void theLatestSemanticsHaveAVersionOfWrites() {
    assertThat(WriteVersions.SEMANTICS).endsWith(Semantics.LATEST);
  }

  /** A write that deletes its key. */
  private record TestWrite(String name, int version, Runnable first) implements CommandFamily {
    TestWrite(String name, int version) {
      this(name, version, () -> {});
    }

    @Override
    public String category() {
      return CommandTable.NO_CATEGORY;
    }

    @Override
    public void register(CommandTable table) {
      table
          .write(
              name,
              "key",
              "Deletes.",
              call -> {
                first.run();
                call.reply().integer(call.delete(1) ? 1 : 0);
              })
          .sinceVersion(version);
    }
  }
}

package io.sketchd.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.replication.TestCluster;
import io.sketchd.server.replication.TestGroup;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CancellationException;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** {@code sketchd cluster} on real shards. */
class ShardSubcommandsTest {
  private static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final int KEYS = 60;

  @RegisterExtension final TestCluster cluster = new TestCluster();
  @RegisterExtension final TestGroup plain = new TestGroup();

  /** What a run printed, with its error last. */
  private record Run(boolean isWell, String text) {}

  @Test
  void aClusterGrowsAndShrinksThoughBothAreInterrupted() {
    cluster.start(2, 0);
    writeKeys(10);
    Node newcomer = cluster.add(0).node(0);
    assertThat(succeed("status " + newcomer.address()))
        .startsWith("Cluster of 3 shards")
        .containsPattern(address(0) + " +8192 +" + keysIn(slotsOf(0)) + " .* 0-8191\n")
        .containsPattern(newcomer.address() + " +[0-9a-f]{8} +leader")
        .contains("has no slots; 'sketchd cluster rebalance' gives it some");

    assertThat(succeed("rebalance --dry-run " + address(0)))
        .contains("by their number of slots", "0 -> 5461", "would move 5461 slots");
    assertThat(succeed("drain " + address(0) + " --dry-run")).contains("would move 8192 slots");
    assertThat(slotCounts()).containsExactly(8192, 8192, 0);

    interruptAfterOnePortion("rebalance " + address(0));
    assertThat(slotsOf(2).size()).isBetween(2730, 2731);
    assertThat(succeed("rebalance " + address(1))).endsWith("The cluster is balanced");
    assertThat(slotCounts()).containsExactlyInAnyOrder(5461, 5461, 5462);
    assertThat(succeed("rebalance " + address(2))).contains("Nothing to move");
    assertKeys(10);

    interruptAfterOnePortion("drain " + address(2));
    String gone = "The shard has left the cluster. Its nodes can be stopped: " + address(2);
    assertThat(succeed("drain " + address(2))).endsWith(gone);
    assertThat(TestCluster.statusOf(cluster.leader(0)).atlas().shards()).hasSize(2);
    assertThat(TestCluster.statusOf(cluster.leader(1)).atlas().shards()).hasSize(2);
    assertThat(succeed("drain " + address(2))).endsWith(gone).doesNotContain("Draining");
    assertThat(succeed("status " + address(2))).contains("has left the cluster");
    newcomer.stop();
    assertThat(succeed("status " + address(0))).startsWith("Cluster of 2 shards");
    assertThat(slotCounts().subList(0, 2)).containsExactly(8192, 8192);
    assertKeys(10);
  }

  @Test
  void dataGoesByMemoryAndNeverWhereItDoesNotFit() {
    cluster.start(1, 0, "--maxmemory", "24mb");
    writeKeys(200_000);
    assertThat(fail("drain " + address(0))).contains("is the cluster's last");
    assertThat(fail("remove " + address(0) + " " + address(0))).contains("its shard's last member");
    Node small = cluster.add(0, "--maxmemory", "8mb").node(0);
    assertThat(fail("drain " + address(0)))
        .contains("does not fit, so nothing is moved: the shard of " + small.address())
        .doesNotContain("Moving");

    Run starved =
        run(
            "rebalance " + address(0),
            line -> {
              if (line.startsWith("Moving")) {
                small.connect().expect("CONFIG SET maxmemory 2mb => +\"OK\"");
              }
            });
    assertThat(starved.isWell).isFalse();
    assertThat(starved.text).containsPattern("after 5 attempts: .*short of memory");
    assertThat(starved.text.lines().filter(line -> line.startsWith("Trying")))
        .hasSize(Mover.ATTEMPTS - 1);
    assertThat(slotCounts()).containsExactly(HashSlot.COUNT, 0);

    small.connect().expect("CONFIG SET maxmemory 8mb => +\"OK\"");
    assertThat(succeed("rebalance " + address(0))).contains("by their data");
    assertThat(keysIn(slotsOf(1))).isBetween(KEYS / 4 - 1L, KEYS / 4 + 1L);
    assertThat(succeed("rebalance " + address(0))).contains("Nothing to move");
    assertKeys(200_000);
  }

  @Test
  void aMoveFollowsANewLeaderAndAnyShardsNodeCanBeRemoved() {
    cluster.start(1, 2);
    writeKeys(10);
    Node other = cluster.add(0).node(0);
    TestGroup first = cluster.shards.get(0);
    assertThat(succeed("failover " + first.follower().address())).contains(" leads ");

    List<Node> stopped = new ArrayList<>();
    Run rebalance =
        run(
            "rebalance " + first.awaitLeader().address(),
            line -> {
              if (line.startsWith("Moving")) {
                stopped.add(first.awaitLeader());
                stopped.get(0).stop();
              }
            });
    assertThat(rebalance.text).endsWith("The cluster is balanced");
    assertThat(slotCounts()).containsExactly(8192, 8192);

    String dead = stopped.get(0).address();
    Run status =
        until("status " + other.address(), run -> run.text.contains(dead + " has not answered"));
    assertThat(status.isWell).isFalse();
    assertThat(fail("remove " + other.address() + " 127.0.0.1:1"))
        .contains("NODE is not the address or the id of a member", dead, other.address());
    assertThat(first.awaitLeader().status().members()).hasSize(3);
    until(
        "remove " + other.address() + " " + dead,
        run -> first.awaitLeader().status().members().size() == 2);
    assertThat(succeed("status " + other.address())).doesNotContain(dead);
  }

  @Test
  void aLostShardIsNamedAndAdoptedWithWhatWasRecovered() throws IOException {
    cluster.start(3, 0);
    writeKeys(10);
    List<SlotSet> before = List.of(slotsOf(0), slotsOf(1), slotsOf(2));
    assertThat(fail("adopt " + address(1))).contains("there is nothing to adopt");
    Node recovered = cluster.leader(1);
    Node emptied = cluster.leader(2);
    recovered.stop();
    emptied.empty();
    assertThat(fail("status " + address(0)))
        .contains("does not answer at " + address(1) + ". Start its nodes", "Not healthy");

    assertThat(succeed("recover " + recovered.folder()))
        .contains("slots: " + before.get(1), "with " + keysIn(before.get(1)) + " keys");
    recovered.start();
    emptied.start();
    Run status = until("status " + address(0), run -> run.text.split(" is lost: ", -1).length == 3);
    assertThat(status.isWell).isFalse();
    assertThat(status.text).contains("'sketchd cluster adopt " + address(2) + "'");
    assertThat(fail("rebalance " + address(0))).contains("is lost: ");
    assertThat(fail("adopt " + address(0))).contains("only the shard at a lost one's addresses");

    for (int shard = 1; shard <= 2; shard++) {
      assertThat(succeed("adopt " + address(shard)))
          .contains("slots: " + before.get(shard), "Every key that they held is lost, unless");
    }
    assertThat(succeed("status " + address(0))).startsWith("Cluster of 3 shards");
    assertThat(List.of(slotsOf(0), slotsOf(1), slotsOf(2))).isEqualTo(before);
    assertThat(recovered.connect().integer("DBSIZE")).isEqualTo(keysIn(before.get(1)));
    assertThat(emptied.connect().integer("DBSIZE")).isZero();
  }

  @Test
  void everyShardIsAskedAsTheSameUser() {
    cluster.start(
        2,
        0,
        "--requirepass",
        "hunter2",
        "--user",
        "ops on >pw +@admin",
        "--user",
        "watch on >pw +group|status +shard|status +shard|usage");
    assertThat(fail("status " + address(0))).contains("needs a password");
    assertThat(succeed("status redis://watch:pw@" + address(0))).contains(address(1));
    assertThat(fail("drain redis://watch:pw@" + address(0)))
        .endsWith("needs @admin")
        .doesNotContain("Trying");
    assertThat(slotCounts()).containsExactly(8192, 8192);
    succeed("drain redis://ops:pw@" + address(0));
    assertThat(slotCounts()).containsExactly(0, HashSlot.COUNT);
  }

  @Test
  void aPlainGroupAndAnUnfoundedClusterSayWhyNot() {
    String member = plain.start(1).address();
    String founder = cluster.plan(2, 0).shards.get(0).start().address();
    for (String subcommand : List.of("rebalance ", "drain ", "adopt ")) {
      assertThat(fail(subcommand + member)).startsWith(member + " is a member of a plain group");
      assertThat(fail(subcommand + founder)).startsWith(founder + " is not in a cluster yet");
    }
    assertThat(succeed("status " + member)).startsWith("Group sketchd in term");
    assertThat(fail("status " + founder)).endsWith(founder + " is not in a cluster yet");
  }

  private void interruptAfterOnePortion(String commandLine) {
    Run run =
        run(
            commandLine,
            line -> {
              if (line.startsWith("Moved ")) {
                throw new CancellationException("interrupted");
              }
            });
    assertThat(run.text).endsWith("interrupted");
  }

  /** Runs a command until it succeeds, as a busy machine may hold an election at any moment. */
  private static String succeed(String commandLine) {
    return until(commandLine, Run::isWell).text;
  }

  private static String fail(String commandLine) {
    Run run = run(commandLine, line -> {});
    assertThat(run.isWell).as(run.text).isFalse();
    return run.text;
  }

  private static Run until(String commandLine, Predicate<Run> holds) {
    return await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .until(() -> run(commandLine, line -> {}), holds);
  }

  private static Run run(String commandLine, Consumer<String> onLine) {
    List<String> lines = new ArrayList<>();
    boolean isWell = false;
    try {
      Consumer<String> out = lines::add;
      isWell =
          ClusterCommand.run(List.of(commandLine.split(" ", -1)), Map.of(), out.andThen(onLine));
    } catch (IOException | ConfigException | CancellationException e) {
      lines.add(e.getMessage());
    }
    return new Run(isWell, String.join("\n", lines));
  }

  private String address(int shard) {
    return cluster.shards.get(shard).node(0).address();
  }

  private SlotSet slotsOf(int shard) {
    return TestCluster.statusOf(cluster.leader(shard)).own().slots();
  }

  private List<Integer> slotCounts() {
    return IntStream.range(0, cluster.shards.size())
        .filter(shard -> cluster.shards.get(shard).nodes.stream().anyMatch(node -> node.isRunning))
        .mapToObj(shard -> slotsOf(shard).size())
        .toList();
  }

  private void writeKeys(int length) {
    forEachKey("SETRANGE %s " + (length - 1) + " x", length);
  }

  private void assertKeys(int length) {
    forEachKey("STRLEN %s", length);
  }

  /** Sends a command for each key to its owner's leader, and again should that change. */
  private void forEachKey(String command, int reply) {
    for (int shard = 0; shard < slotCounts().size(); shard++) {
      TestGroup group = cluster.shards.get(shard);
      List<String> keys = keysOf(slotsOf(shard));
      await()
          .ignoreExceptions()
          .pollDelay(Duration.ZERO)
          .untilAsserted(
              () -> {
                TestClient client = group.awaitLeader().connect();
                assertThat(keys).allMatch(key -> client.integer(command.formatted(key)) == reply);
              });
    }
  }

  private static long keysIn(SlotSet slots) {
    return keysOf(slots).size();
  }

  private static List<String> keysOf(SlotSet slots) {
    return IntStream.range(0, KEYS)
        .mapToObj(i -> "key:" + i)
        .filter(key -> slots.contains(HashSlot.of(key.getBytes(UTF_8))))
        .toList();
  }
}

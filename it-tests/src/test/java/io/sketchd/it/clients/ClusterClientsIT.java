package io.sketchd.it.clients;

import static java.util.Objects.requireNonNull;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.clients.FailoverWriter.Acknowledgement;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.GroupView;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RunningCluster;
import io.sketchd.it.harness.RunningGroup;
import java.util.Collection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.function.Consumer;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.awaitility.core.ThrowingRunnable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/**
 * Cluster clients against two shards of three nodes. All the libraries write at once, while their
 * slot moves, the lead is handed over, and the leader is killed. It prints each one's longest
 * pause. {@code -Dfailover.rounds} repeats all that.
 */
class ClusterClientsIT {
  private static final int ROUNDS = Integer.getInteger("failover.rounds", 1);
  private static final int ATTEMPTS_AT_QUIET = 3;

  /** After so long without a reply Jedis sends a write again. */
  private static final long JEDIS_TIMEOUT_MILLIS = 2000;

  /** Among them is that of {@link ClusterClient#TAG}. */
  private static final String MOVING_SLOTS = "3000-3999";

  @AutoClose static final RunningCluster cluster = new RunningCluster();

  private final Map<ClusterClient, FailoverWriter> writers = new EnumMap<>(ClusterClient.class);

  @BeforeAll
  static void start() {
    cluster.start(2, 2);
  }

  @AfterEach
  void stopWriters() {
    writers.values().forEach(FailoverWriter::close);
  }

  @Test
  void everyClientPassesThroughAReshardAndAFailover() {
    startWriters();
    checkThatFollowersServeReads();

    boolean sawQuietReshard = false;
    for (int round = 0; round < ROUNDS; round++) {
      sawQuietReshard |= IntStream.range(0, ATTEMPTS_AT_QUIET).anyMatch(attempt -> reshard());
      survive("CLUSTER FAILOVER", this::handOver);
      survive("kill -9", GroupNode::kill);
    }

    writers.forEach(this::checkThatNoWriteIsLost);
    assumeTrue(sawQuietReshard, "the machine was too busy for a reshard without an election");
    assumeTrue(
        writers.size() == ClusterClient.values().length,
        "only these are installed, where .ci/run installs all: " + writers.keySet());
  }

  @Test
  void redisCliFindsTheClusterInOrder() {
    assumeTrue(Scripts.isOnPath("redis-cli"), "redis-cli is not installed");
    despiteElections(
        () -> {
          assertThat(run("redis-cli", "--cluster", "check", steadyNode().hostAndPort()))
              .contains("[OK] All nodes agree", "[OK] All 16384 slots covered", "in 2 masters")
              .containsPattern("(?s)(\\| 8192 slots \\| 2 slaves.*){2}");
        });
  }

  @Test
  void redisBenchmarkSendsEachKeyToItsShard() {
    assumeTrue(Scripts.isOnPath("redis-benchmark"), "redis-benchmark is not installed");
    despiteElections(
        () -> {
          cluster.shards().forEach(shard -> askLeader(shard, "FLUSHALL"));
          long redirected = redirections();

          String port = Integer.toString(steadyNode().port());
          assertThat(
                  run(
                      "redis-benchmark",
                      "-p",
                      port,
                      "--cluster",
                      "-c",
                      "4",
                      "-n",
                      "200",
                      "-t",
                      "incr"))
              .contains("Cluster has 2 master nodes", "requests completed");

          assertThat(cluster.shards())
              .allSatisfy(shard -> assertThat(askLeader(shard, "DBSIZE").asLong()).isPositive());
          assertThat(redirections()).isEqualTo(redirected);
        });
  }

  @Test
  void redisPyFindsTheSlotOfEveryCommand() {
    assumeTrue(Scripts.hasRedisPy(cluster.sandbox()), "redis-py is not installed");
    List<String> port = List.of(Integer.toString(steadyNode().port()));
    despiteElections(
        () -> {
          Program script =
              Scripts.run(cluster.sandbox(), Scripts.PYTHON, "cluster_routes.py", port);

          assertThat(outputOf(script).lines())
              .allMatch(line -> line.endsWith(" goes to 15495"))
              .map(line -> line.split(" goes", -1)[0])
              .contains("WINDOW.AT", "SKETCH.INFO", "MEMORY USAGE", "CMS.MERGE", "BZMPOP");
        });
  }

  private void startWriters() {
    List<String> addresses =
        Stream.concat(Stream.of(steadyNode()), cluster.nodes().stream())
            .map(GroupNode::hostAndPort)
            .distinct()
            .toList();
    for (ClusterClient client : ClusterClient.values()) {
      if (client.isInstalled(cluster.sandbox())) {
        // A library that meets an election as it connects may give up.
        despiteElections(() -> writers.put(client, client.start(cluster.sandbox(), addresses)));
      }
    }
    awaitWrites(writers.keySet());
  }

  private void checkThatFollowersServeReads() {
    despiteElections(
        () -> {
          RunningGroup shard = cluster.shard(0);
          String served =
              shard.others(shard.awaitLeader()).stream()
                  .map(node -> ask(node, "INFO commandstats").text())
                  .collect(joining());
          assertThat(writers.keySet())
              .filteredOn(ClusterClient::usesReplicas)
              .allSatisfy(
                  client ->
                      assertThat(served).containsPattern(client.readCommand + ":calls=[1-9]"));
        });
  }

  /**
   * Moves the clients' slot away and back. No write may fail or count twice, unless a busy machine
   * has caused an election or a timeout meanwhile, and then this returns false.
   */
  private boolean reshard() {
    cluster.awaitWhole();
    List<Long> terms = terms();
    awaitWrites(writers.keySet());
    long start = System.currentTimeMillis();
    Map<ClusterClient, Long> first = new EnumMap<>(ClusterClient.class);
    writers.forEach((client, writer) -> first.put(client, writer.lastAcknowledged() + 1));

    for (int source = 0; source < 2; source++) {
      cluster.move(MOVING_SLOTS, cluster.shard(source), cluster.shard(1 - source));
      awaitWrites(writers.keySet());
    }

    printPauses("reshard", writers.keySet(), start);
    Map<ClusterClient, Long> last = new EnumMap<>(ClusterClient.class);
    writers.forEach((client, writer) -> last.put(client, writer.lastAcknowledged()));
    cluster.awaitWhole();
    if (!terms().equals(terms)
        || writers.values().stream()
            .anyMatch(one -> one.longestPause(start) >= JEDIS_TIMEOUT_MILLIS)) {
      return false;
    }
    first.forEach((client, from) -> checkExactly(client, from, requireNonNull(last.get(client))));
    return true;
  }

  private void checkExactly(ClusterClient client, long first, long last) {
    List<String> numbers = LongStream.rangeClosed(first, last).mapToObj(Long::toString).toList();
    FailoverWriter writer = writer(client);

    assertThat(writer.acknowledged())
        .as("the writes of %s, whose failures are %s", client, writer.failures())
        .extracting(Acknowledgement::number)
        .containsAll(numbers);
    assertThat(askOwner("ZMSCORE " + client.key() + " " + String.join(" ", numbers)).items())
        .as("how often each write of %s ran", client)
        .extracting(Reply::text)
        .containsOnly("1");
  }

  private void survive(String name, Consumer<GroupNode> fault) {
    List<ClusterClient> prompt = writers.keySet().stream().filter(ClusterClient::isPrompt).toList();
    GroupNode leader = cluster.shard(0).awaitHealthy();
    long start = System.currentTimeMillis();

    fault.accept(leader);

    awaitWrites(prompt);
    printPauses(name, prompt, start);
    cluster.nodes().stream().filter(node -> !node.isAlive()).forEach(GroupNode::start);
    cluster.awaitWhole();
    awaitWrites(writers.keySet());
  }

  private void handOver(GroupNode leader) {
    GroupNode successor = cluster.shard(0).others(leader).get(0);
    despiteElections(
        () -> {
          successor.ask("CLUSTER FAILOVER", Patience.LIMIT);
          assertThat(successor.status().filter(GroupView::isLeading)).isPresent();
        });
  }

  private void checkThatNoWriteIsLost(ClusterClient client, FailoverWriter writer) {
    List<String> acknowledged =
        writer.acknowledged().stream().map(Acknowledgement::number).toList();

    assertThat(askOwner("ZRANGE " + client.key() + " 0 -1").items())
        .extracting(Reply::text)
        .as("the writes of %s", client)
        .containsAll(acknowledged);
    System.out.printf(
        "%s: %d acknowledged, %d ran twice, %d failed %s%n",
        client,
        acknowledged.size(),
        askOwner("ZCOUNT " + client.key() + " 2 +inf").asLong(),
        writer.failures().size(),
        writer.failures().stream().map(line -> line.split(" ", 3)[2]).distinct().limit(3).toList());
  }

  private void awaitWrites(Collection<ClusterClient> clients) {
    long start = System.currentTimeMillis();
    clients.forEach(client -> writer(client).awaitWrites(client.name(), start));
  }

  private void printPauses(String event, Collection<ClusterClient> clients, long start) {
    for (ClusterClient client : clients) {
      System.out.printf("%s: %s paused %d ms%n", event, client, writer(client).longestPause(start));
    }
  }

  private FailoverWriter writer(ClusterClient client) {
    return requireNonNull(writers.get(client));
  }

  /** Returns a node that is never killed. */
  private static GroupNode steadyNode() {
    return cluster.shard(1).nodes().get(0);
  }

  private static List<Long> terms() {
    return cluster.nodes().stream()
        .map(node -> node.status().map(GroupView::term).orElse(-1L))
        .toList();
  }

  private static long redirections() {
    Pattern moved = Pattern.compile("errorstat_MOVED:count=(\\d+)");
    return cluster.nodes().stream()
        .flatMap(node -> moved.matcher(ask(node, "INFO errorstats").text()).results())
        .mapToLong(count -> Long.parseLong(count.group(1)))
        .sum();
  }

  private static String run(String... command) {
    return outputOf(cluster.sandbox().run(List.of(command), ""));
  }

  private static String outputOf(Program program) {
    assertThat(program.awaitExit()).as("%s", program).isZero();
    return program.output();
  }

  private static Reply askOwner(String request) {
    return askLeader(cluster.ownerOf(ClusterClient.TAG), request);
  }

  private static Reply askLeader(RunningGroup shard, String request) {
    return Patience.await(request)
        .ignoreException(NoSuchElementException.class)
        .until(() -> ask(shard.awaitLeader(), request), reply -> !reply.isError());
  }

  private static Reply ask(GroupNode node, String request) {
    return node.ask(request, Patience.LIMIT).orElseThrow();
  }

  private static void despiteElections(ThrowingRunnable check) {
    Patience.await("a try that meets no election")
        .ignoreExceptions()
        .untilAsserted(
            () -> {
              cluster.awaitWhole();
              check.run();
            });
  }
}

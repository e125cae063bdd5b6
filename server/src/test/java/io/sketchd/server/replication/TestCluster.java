package io.sketchd.server.replication;

import static java.util.stream.Collectors.joining;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Gate;
import io.sketchd.server.TestClient;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Crew;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.replication.TestGroup.Node;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.AfterEachCallback;
import org.junit.jupiter.api.extension.ExtensionContext;

/** A cluster whose nodes run in this JVM, each with a clock that stands still. */
public final class TestCluster implements AfterEachCallback, AutoCloseable {
  /** In the order of their founding, which at first is that of their slots. */
  public final List<TestGroup> shards = new ArrayList<>();

  /** Prepares nodes with the same {@code peers}, and starts none. */
  public TestCluster plan(int shardCount, int replicas, String... flags) {
    for (int i = 0; i < shardCount; i++) {
      shards.add(new TestGroup().plan(replicas + 1));
    }
    String peers = nodes().map(Node::address).collect(joining(","));
    List<String> common =
        List.of("--peers", peers, "--cluster-enabled", "yes", "--cluster-replicas", "" + replicas);
    nodes().forEach(node -> node.flags = Stream.concat(common.stream(), Stream.of(flags)).toList());
    return this;
  }

  /** Starts the nodes that are not running, and returns once all agree. */
  public TestCluster start() {
    nodes().filter(node -> !node.isRunning).forEach(Node::start);
    shards.forEach(TestGroup::awaitWhole);
    awaitAgreement();
    return this;
  }

  public TestCluster start(int shardCount, int replicas, String... flags) {
    return plan(shardCount, replicas, flags).start();
  }

  /** Adds a shard with no slots. */
  public TestGroup add(int replicas, String... flags) {
    String[] all =
        Stream.concat(Stream.of("--join", leader(0).address()), Stream.of(flags))
            .toArray(String[]::new);
    TestGroup shard = new TestGroup().plan(replicas + 1, all);
    shards.add(shard);
    shard.start();
    awaitAgreement();
    return shard;
  }

  public Node leader(int shard) {
    return shards.get(shard).awaitLeader();
  }

  public Stream<Node> nodes() {
    return shards.stream().flatMap(shard -> shard.nodes.stream());
  }

  public static ShardStatus statusOf(Node node) {
    return node.server.engine().cluster().status();
  }

  /** Returns the reply to SHARD MOVE. */
  public String move(int from, String slots, int to) {
    return leader(from)
        .connect()
        .call("SHARD MOVE " + slots + " " + statusOf(leader(to)).shardId());
  }

  /**
   * Begins a move, and returns once its copy has been taken and the target is about to store the
   * first parcel. It goes on when the result is asked for.
   */
  public Supplier<String> stallMove(int from, String slots, int to) {
    return stallMove(from, slots, to, 0);
  }

  /** As that, once the target has stored so many parcels. */
  public Supplier<String> stallMove(int from, String slots, int to, int parcels) {
    AtomicInteger stored = new AtomicInteger();
    Gate gate = new Gate();
    Node target = leader(to);
    target.server.onClockRead(
        () -> {
          if (Thread.currentThread().getName().startsWith("peer")
              && statusOf(target).move() != null
              && stored.getAndIncrement() >= parcels) {
            gate.pass();
          }
        });
    TestClient operator = leader(from).connect();
    operator.send("SHARD MOVE " + slots + " " + statusOf(target).shardId());
    gate.awaitArrivals(1);
    return () -> {
      gate.open();
      return operator.read();
    };
  }

  /**
   * Waits until no move is under way, and the running nodes know the same, with the true leaders.
   */
  public Atlas awaitAgreement() {
    return await()
        .pollInterval(Duration.ofMillis(20))
        .until(() -> running().map(TestCluster::statusOf).toList(), this::agree)
        .get(0)
        .atlas();
  }

  @Override
  public void afterEach(ExtensionContext context) throws IOException {
    close();
  }

  @Override
  public void close() throws IOException {
    nodes().toList().parallelStream().forEach(Node::stop);
    for (TestGroup shard : shards) {
      shard.close();
    }
    shards.clear();
  }

  private Stream<Node> running() {
    return nodes().filter(node -> node.isRunning);
  }

  private boolean agree(List<ShardStatus> all) {
    return all.stream()
            .allMatch(
                one ->
                    one.own() != null
                        && one.move() == null
                        && one.litter().isEmpty()
                        && one.atlas().equals(all.get(0).atlas()))
        && running().allMatch(TestCluster::isDescribedTruly);
  }

  private static boolean isDescribedTruly(Node node) {
    Crew crew = statusOf(node).own().crew();
    String id = node.status().self().id();
    return crew.nodes().stream().anyMatch(one -> one.id().equals(id) && one.isServing())
        && crew.leader().id().equals(id) == node.status().isLeading();
  }
}

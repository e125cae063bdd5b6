package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.group.Sharded;
import io.sketchd.benchmarks.group.SketchdCluster;
import io.sketchd.benchmarks.group.Tags;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.SocketBytes;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardStatus;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;

/** Measures what grows with the number of shards, and needs no cores to show. */
public final class ScaleSuite implements Suite {
  /** The followers of each shard. */
  public static final int METHOD_REPLICAS = 2;

  /** Dozens of JVMs share two cores, which the optimising compiler would keep busy for minutes. */
  private static final String SMALL_JVM = "-Xmx128m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";

  private static final int MOST_FAILED_HANDOVERS = 5;
  private static final Duration BETWEEN_HANDOVERS = Duration.ofMillis(500);
  private static final Duration BETWEEN_QUESTIONS = Duration.ofMillis(1);
  private static final String METHOD =
      """
      Shards of %d nodes on the same cores, each started with `%s`.
      The cluster is left alone for %s, and then measured for %s. CPU is a share of one core. Bytes are
      those that a node sends and receives over TCP, its own shard's included; gossip is the node's own count
      of what it exchanges with other shards. Each is the median over those nodes. Then %d shards in turn
      hand over, and the time runs from the new leader's first write until every node has named it. The nodes
      are asked one after another, so the time cannot be less than that of asking them all.
      """;
  private static final List<String> HEADINGS =
      List.of(
          "Shards",
          "Nodes",
          "CPU, leader",
          "CPU, follower",
          "Bytes/s, leader",
          "Bytes/s, follower",
          "Gossip bytes/s",
          "New leader known",
          "At worst",
          "Asking all");

  private final Rounds rounds;
  private final Launch launch;
  private final int replicas;
  private final Table table = new Table(0, HEADINGS);

  /** What one node uses in a second. */
  private record Idle(boolean isLeader, double cpu, double bytes, double gossipBytes) {}

  /** Seconds until all nodes named a new leader, and to ask them all once more. */
  private record Spread(double seconds, double askingSeconds) {}

  /** Creates the suite with nothing started. */
  public ScaleSuite(Rounds rounds, Launch launch, int replicas) {
    this.rounds = rounds;
    this.launch = launch;
    this.replicas = replicas;
  }

  @Override
  public String name() {
    return "scale";
  }

  @Override
  public List<Row> rows() {
    return Stream.of(2, 6, 12)
        .map(
            shards ->
                new Row(
                    "scale-" + shards,
                    shards + " idle shards",
                    (lineup, progress) -> measure(shards, progress)))
        .toList();
  }

  @Override
  public void reportTo(Report report) {
    String method =
        METHOD.formatted(
            replicas + 1,
            SMALL_JVM,
            Unit.TIME.format(rounds.warmUpSeconds()),
            Unit.TIME.format(idleSeconds()),
            rounds.count());
    report.add(new Section("Many shards", method, List.of(table), List.of()));
  }

  @Override
  public boolean sharesCores() {
    return true;
  }

  private double idleSeconds() {
    return rounds.count() * rounds.seconds();
  }

  private void measure(int shards, Progress progress) throws IOException {
    progress.step("starting " + shards * (replicas + 1) + " nodes");
    try (SketchdCluster cluster = SketchdCluster.start(launch, shards, replicas, SMALL_JVM)) {
      progress.step("idling");
      // A node's first answers load classes, which is no part of being idle.
      gossipOf(cluster);
      infoOf(cluster.nodes());
      pause(rounds.warmUpSeconds());
      List<Idle> all = idle(cluster);
      Samples<Idle> leaders = new Samples<>(all.stream().filter(Idle::isLeader).toList());
      Samples<Idle> followers = new Samples<>(all.stream().filter(one -> !one.isLeader).toList());
      List<Spread> spreads = new ArrayList<>();
      for (int turn = 0; spreads.size() < rounds.count(); turn++) {
        if (turn - spreads.size() > MOST_FAILED_HANDOVERS) {
          throw new IOException("handovers keep failing; the machine is too busy");
        }
        progress.step("handover " + (spreads.size() + 1) + " of " + rounds.count());
        handOver(cluster.shards().get(turn % shards), cluster.nodes()).ifPresent(spreads::add);
        Poll.pause(BETWEEN_HANDOVERS);
      }
      Samples<Spread> news = new Samples<>(spreads);
      table.add(
          List.of(
              Integer.toString(shards),
              Integer.toString(all.size()),
              Unit.SHARE.format(leaders.median(Idle::cpu)),
              Unit.SHARE.format(followers.median(Idle::cpu)),
              Unit.COUNT.format(leaders.median(Idle::bytes)),
              Unit.COUNT.format(followers.median(Idle::bytes)),
              Unit.COUNT.format(new Samples<>(all).median(Idle::gossipBytes)),
              Unit.TIME.format(news.median(Spread::seconds)),
              Unit.TIME.format(news.most(Spread::seconds)),
              Unit.TIME.format(news.median(Spread::askingSeconds))));
    }
  }

  private List<Idle> idle(SketchdCluster cluster) throws IOException {
    List<Server> nodes = cluster.nodes();
    long firstGossip = System.nanoTime();
    List<Double> gossipBefore = gossipOf(cluster);
    long start = System.nanoTime();
    List<Info> before = infoOf(nodes);
    // Between the two rounds of INFO, whose replies would outweigh all else.
    long firstCount = System.nanoTime();
    SocketBytes bytesBefore = SocketBytes.now();
    pause(idleSeconds());
    double countedSeconds = secondsSince(firstCount);
    SocketBytes bytesAfter = SocketBytes.now();
    double seconds = secondsSince(start);
    List<Info> after = infoOf(nodes);
    double gossipSeconds = secondsSince(firstGossip);
    List<Double> gossipAfter = gossipOf(cluster);
    List<Idle> all = new ArrayList<>();
    for (int i = 0; i < nodes.size(); i++) {
      Info first = before.get(i);
      Info last = after.get(i);
      all.add(
          new Idle(
              last.isMaster(),
              (last.cpuSeconds() - first.cpuSeconds()) / seconds,
              bytesAfter.since(bytesBefore, (long) last.number("process_id")) / countedSeconds,
              (gossipAfter.get(i) - gossipBefore.get(i)) / gossipSeconds));
    }
    return all;
  }

  /**
   * Returns nothing if the lead did not go where it was sent, which says nothing about the news.
   */
  private static Optional<Spread> handOver(Sharded.Shard shard, List<Server> nodes)
      throws IOException {
    Server leader = shard.awaitLeader();
    Server successor =
        shard.nodes().get((shard.nodes().indexOf(leader) + 1) % shard.nodes().size());
    ShardStatus status = SketchdCluster.statusOf(leader);
    String key = Tags.in(Objects.requireNonNull(status.own()).slots(), 1).get(0);
    String address = successor.address().getHostString() + ":" + successor.address().getPort();
    CompletableFuture<Boolean> handover =
        CompletableFuture.supplyAsync(
            () -> accepts(leader, "GROUP", "HANDOVER", address),
            task -> new Thread(task, "handover").start());
    for (boolean isLastTry = false;
        !accepts(successor, "INCR", key);
        isLastTry = handover.isDone()) {
      if (isLastTry) {
        return Optional.empty();
      }
      Poll.pause(BETWEEN_QUESTIONS);
    }
    long written = System.nanoTime();
    awaitNamed(successor, status.shardId(), nodes);
    double seconds = secondsSince(written);
    handover.join();
    long asked = System.nanoTime();
    awaitNamed(successor, status.shardId(), nodes);
    return Optional.of(new Spread(seconds, secondsSince(asked)));
  }

  private static void awaitNamed(Server leader, String shardId, List<Server> nodes)
      throws IOException {
    long start = System.nanoTime();
    for (Server node : nodes) {
      while (!names(node, shardId, leader)) {
        if (secondsSince(start) > Replicated.PATIENCE.toSeconds()) {
          throw new IOException(node.name() + " does not learn of the new leader");
        }
        Poll.pause(BETWEEN_QUESTIONS);
      }
    }
  }

  private static boolean names(Server node, String shardId, Server leader) {
    try {
      Shard known = SketchdCluster.statusOf(node).atlas().shard(shardId);
      return known != null && known.crew().leader().address().port() == leader.address().getPort();
    } catch (IOException closedAsItStepsDown) {
      return false;
    }
  }

  private static boolean accepts(Server node, String... command) {
    try {
      node.call(command);
      return true;
    } catch (IOException refused) {
      return false;
    }
  }

  private static List<Info> infoOf(List<Server> nodes) throws IOException {
    List<Info> all = new ArrayList<>();
    for (Server node : nodes) {
      all.add(node.info());
    }
    return all;
  }

  private static List<Double> gossipOf(SketchdCluster cluster) throws IOException {
    List<Double> all = new ArrayList<>();
    for (Server node : cluster.nodes()) {
      all.add(cluster.metric(node, "sketchd_cluster_gossip_bytes_total"));
    }
    return all;
  }

  private static void pause(double seconds) throws IOException {
    Poll.pause(Duration.ofMillis((long) (seconds * 1000)));
  }

  private static double secondsSince(long start) {
    return (System.nanoTime() - start) / 1e9;
  }
}

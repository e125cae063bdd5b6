package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Partitionable;
import io.sketchd.benchmarks.group.Route;
import io.sketchd.benchmarks.group.SentinelRedis;
import io.sketchd.benchmarks.group.SketchdGroup;
import io.sketchd.benchmarks.group.Writer;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.suite.Suite.Row;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Counts the acknowledged writes that are lost when a leader is cut off from the other servers. */
final class GroupPartition {
  /** So that new JVMs are up to speed at the cut, and there is something to lose. */
  private static final int WRITES_BEFORE = 1000;

  private static final Duration CUT = Duration.ofSeconds(10);
  private static final String METHOD =
      """
      Two clients each add new members to a sorted set, a millisecond after each reply. After %d each, the
      leader is cut off from the other servers for %d s, or until they have chosen another if that takes
      longer. Clients still reach everything. Then the network is mended, and once all follow one
      leader, its set is compared with what was acknowledged. Redis has two replicas, `everysec`, three
      Sentinels with `down-after-milliseconds %d`, and otherwise its defaults: no
      `min-replicas-to-write`, and the clients send no WAIT.
      """;

  private final Launch launch;
  private final @Nullable Path redisServer;
  private final List<List<String>> lines = new ArrayList<>();

  GroupPartition(Launch launch, @Nullable Path redisServer) {
    this.launch = launch;
    this.redisServer = redisServer;
  }

  Row row() {
    return new Row(
        "group-partition", "Writes lost in a partition", (lineup, progress) -> measure(progress));
  }

  void reportTo(Report report) {
    if (!lines.isEmpty()) {
      Table table =
          new Table(2, List.of("Servers", "Client", "Acknowledged", "Lost", "Target", "Result"));
      lines.forEach(table::add);
      String method =
          METHOD.formatted(WRITES_BEFORE, CUT.toSeconds(), SentinelRedis.DOWN_AFTER_MILLIS);
      report.add(new Section("A partition", method, List.of(table), List.of()));
      if (redisServer == null) {
        report.addWarning("Without --redis-server, the partition was tried on sketchd alone.");
      }
    }
  }

  private void measure(Progress progress) throws IOException {
    List<List<String>> measured = new ArrayList<>();
    try (Partitionable group = SketchdGroup.startBehindRelays(launch)) {
      measured.addAll(partition(group, Target.atMost(0), progress));
    }
    if (redisServer != null) {
      try (Partitionable redis = SentinelRedis.start(redisServer, launch.folder())) {
        measured.addAll(partition(redis, Target.NONE, progress));
      }
    }
    lines.addAll(measured);
  }

  private static List<List<String>> partition(
      Partitionable servers, Target target, Progress progress) throws IOException {
    progress.step("partitioning " + servers.name());
    try (Writer inTurn = new Writer("in-turn", Route.inTurn(servers.nodes()));
        Writer bySentinel = new Writer("by-sentinel", Route.bySentinel(servers))) {
      Poll.until(
          "the first writes to " + servers.name(),
          Partitionable.PATIENCE,
          () -> Math.min(inTurn.acknowledged(), bySentinel.acknowledged()) >= WRITES_BEFORE);
      Server cutOff = servers.awaitLeader();
      servers.cutOff(cutOff);
      Poll.pause(CUT);
      // With no failover nothing would be lost, and nothing shown.
      Poll.until(
          "a failover of " + servers.name(),
          Partitionable.PATIENCE,
          () -> servers.hasLeaderBesides(cutOff));
      inTurn.stop();
      bySentinel.stop();
      servers.mend();
      Server leader = servers.awaitLeader();
      List<List<String>> lines =
          List.of(
              line(servers, "Stays until a write fails", inTurn, leader, target),
              line(servers, "Jedis, by Sentinel", bySentinel, leader, target));
      for (List<String> line : lines) {
        progress.say(
            "  %s; %s: lost %s of %s"
                .formatted(line.get(0), line.get(1), line.get(3), line.get(2)));
      }
      return lines;
    }
  }

  private static List<String> line(
      Partitionable servers, String client, Writer writer, Server leader, Target target)
      throws IOException {
    double lost = (double) writer.missingFrom(leader);
    return List.of(
        servers.name(),
        client,
        Unit.COUNT.format(writer.acknowledged()),
        Unit.COUNT.format(lost),
        target.describe(Unit.COUNT),
        target.verdict(lost));
  }
}

package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.LoneSketchd;
import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.group.RunningRedis;
import io.sketchd.benchmarks.group.SketchdGroup;
import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The contenders of the group's rows. Each is made ready when first needed, and then kept. */
final class GroupLineup implements Closeable {
  /** A lone server has one JVM and far less code to compile. */
  private static final double LONE_SHARE_OF_WARM_UP = 0.25;

  private final Launch launch;
  private final double warmUpSeconds;
  private final Undo undo = new Undo();
  private final List<String> conditions = new ArrayList<>();
  private final List<String> warnings = new ArrayList<>();
  private @Nullable SketchdGroup group;
  private @Nullable Replicated lone;
  private @Nullable Replicated peer;

  GroupLineup(Launch launch, double warmUpSeconds) {
    this.launch = launch;
    this.warmUpSeconds = warmUpSeconds;
  }

  SketchdGroup group(Progress progress) throws IOException {
    if (group == null) {
      progress.step("starting three nodes");
      group = SketchdGroup.start(launch);
      undo.add(group);
      Info info = group.awaitLeader().info();
      conditions.add("Measured: " + info.product() + ", as three nodes on the load's cores");
      if (warmUpSeconds < GroupSuite.METHOD_WARM_UP_SECONDS) {
        warnings.add(
            "The method warms a group for " + GroupSuite.METHOD_WARM_UP_SECONDS + " seconds.");
      }
      warmUp(group, warmUpSeconds, progress);
    }
    group.revive();
    return group;
  }

  Replicated lone(Progress progress) throws IOException {
    if (lone == null) {
      progress.step("starting a lone sketchd");
      lone = LoneSketchd.start(launch, undo);
      warmUp(lone, warmUpSeconds * LONE_SHARE_OF_WARM_UP, progress);
    }
    return lone;
  }

  Replicated peer(Lineup lineup) throws IOException {
    if (peer == null) {
      if (lineup.peers().isEmpty()) {
        throw new IOException("name a master with two replicas with --peer");
      }
      peer = RunningRedis.adopt(lineup.peers().get(0), undo);
    }
    return peer;
  }

  void reportTo(Report report) {
    conditions.forEach(report::addCondition);
    warnings.forEach(report::addWarning);
  }

  @Override
  public void close() throws IOException {
    undo.close();
  }

  /** Gives every kind of load two turns, so that no row meets code that was compiled without it. */
  private void warmUp(Replicated servers, double seconds, Progress progress) throws IOException {
    progress.step("warming up " + servers.name());
    GroupLoad.setUp(servers);
    List<GroupLoad> loads = GroupLoad.ALL;
    for (int turn = 0; turn < 2 * loads.size(); turn++) {
      GroupLoad load = loads.get(turn % loads.size());
      Server leader = servers.awaitLeader();
      try (LoadGenerator generator =
          new LoadGenerator(leader.address(), load.request(), load.traffic())) {
        generator.sendFor(seconds / (2 * loads.size()), turn);
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        // An election among cold nodes spoils no figure, but a reader should know of it.
        warnings.add("While warming up " + servers.name() + ": " + e.getMessage());
      }
    }
  }
}

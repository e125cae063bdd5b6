package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.server.Launch;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Measures a group of three nodes: its speed, its failovers, and what a partition costs. */
public final class GroupSuite implements Suite {
  /** Three JVMs that share two cores with the load take this long to finish compiling. */
  public static final int METHOD_WARM_UP_SECONDS = 120;

  private final GroupLineup contenders;
  private final GroupSpeed speed;
  private final GroupFailover failover;
  private final GroupPartition partition;

  /**
   * Creates the suite with nothing started.
   *
   * @param redisServer the peer's program for the partition, or null to measure sketchd alone
   */
  public GroupSuite(
      Rounds rounds, Launch launch, double warmUpSeconds, @Nullable Path redisServer) {
    contenders = new GroupLineup(launch, warmUpSeconds);
    speed = new GroupSpeed(rounds, contenders);
    failover = new GroupFailover(rounds, contenders);
    partition = new GroupPartition(launch, redisServer);
  }

  @Override
  public String name() {
    return "group";
  }

  /** The kills come after the speeds, as each leaves a node cold. */
  @Override
  public List<Row> rows() {
    return Stream.of(speed.rows(), failover.rows(), List.of(partition.row()))
        .flatMap(List::stream)
        .toList();
  }

  @Override
  public void reportTo(Report report) {
    contenders.reportTo(report);
    speed.reportTo(report);
    failover.reportTo(report);
    partition.reportTo(report);
  }

  @Override
  public boolean sharesCores() {
    return true;
  }

  @Override
  public void close() throws IOException {
    contenders.close();
  }
}

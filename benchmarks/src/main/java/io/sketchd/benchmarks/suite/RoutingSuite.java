package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.group.SketchdCluster;
import io.sketchd.benchmarks.group.SketchdGroup;
import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Step;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Measures what routing by slot costs: a cluster of one shard beside a plain group. */
public final class RoutingSuite implements Suite {
  private static final Target TARGET = Target.atLeast(0.95);
  private static final Traffic TRAFFIC = new Traffic(16, 64);
  private static final Reply COUNTS = Reply.array(1, Reply.COUNT);
  private static final Step SKETCHES =
      Step.repeat(1000, "CMS.INITBYDIM counts:{#} 272 7", Reply.STATUS);
  private static final Request WRITE =
      new Request("CMS.INCRBY counts:{1000} item:{1000000} 1", COUNTS);
  private static final Request READ = new Request("CMS.QUERY counts:{1000} item:{1000000}", COUNTS);

  /** Each of the two gets this much, as they meet two kinds of load where a group meets five. */
  private static final double SHARE_OF_WARM_UP = 0.6;

  private static final int WARM_UP_TURNS = 6;

  /** A difference of 5% takes more rounds to show than the other rows need. */
  private static final int ROUNDS_PER_ROUND = 2;

  private static final String METHOD =
      """
      A cluster of one shard of three nodes beside a plain group of three, with all six and the load on the
      same cores. CMS.INCRBY and CMS.QUERY go to 1,000 sketches, from 16 connections with 64 requests in
      flight. Each figure is the median of %d alternating rounds of %s. CPU time is that of all three
      nodes, for one command.
      """;
  private static final List<String> HEADINGS =
      List.of(
          "Row",
          "One shard",
          "A group",
          "Ratio",
          "Target",
          "Result",
          "CPU, one shard",
          "CPU, a group",
          "Spreads");

  private final Rounds rounds;
  private final Launch launch;
  private final double warmUpSeconds;
  private final Undo undo = new Undo();
  private final Table table = new Table(1, HEADINGS);
  private final List<String> warnings = new ArrayList<>();
  private List<Replicated> contenders = List.of();

  /** Creates the suite with nothing started. */
  public RoutingSuite(Rounds rounds, Launch launch, double warmUpSeconds) {
    this.rounds =
        new Rounds(ROUNDS_PER_ROUND * rounds.count(), rounds.seconds(), rounds.warmUpSeconds());
    this.launch = launch;
    this.warmUpSeconds = warmUpSeconds;
  }

  @Override
  public String name() {
    return "routing";
  }

  @Override
  public List<Row> rows() {
    return List.of(
        row("routing-writes", "Routing, writes", WRITE),
        row("routing-reads", "Routing, reads", READ));
  }

  @Override
  public void reportTo(Report report) {
    warnings.forEach(report::addWarning);
    String method = METHOD.formatted(rounds.count(), Unit.TIME.format(rounds.seconds()));
    report.add(new Section("Routing", method, List.of(table), List.of()));
  }

  @Override
  public boolean sharesCores() {
    return true;
  }

  @Override
  public void close() throws IOException {
    undo.close();
  }

  private Row row(String id, String title, Request request) {
    return new Row(id, title, (lineup, progress) -> measure(title, request, progress));
  }

  private void measure(String title, Request request, Progress progress) throws IOException {
    if (contenders.isEmpty()) {
      contenders = start(progress);
    }
    List<Samples<Round>> samples =
        rounds.alternate(
            contenders,
            progress,
            (servers, round) -> Round.of(servers, request, TRAFFIC, rounds.seconds(), round));
    Samples<Round> shard = samples.get(0);
    Samples<Round> group = samples.get(1);
    double ratio = shard.median(Round::rate) / group.median(Round::rate);
    table.add(
        List.of(
            title,
            Unit.RATE.format(shard.median(Round::rate)),
            Unit.RATE.format(group.median(Round::rate)),
            Unit.RATIO.format(ratio),
            TARGET.describe(Unit.RATIO),
            TARGET.verdict(ratio),
            Unit.TIME.format(shard.median(Round::cpuPerCommand)),
            Unit.TIME.format(group.median(Round::cpuPerCommand)),
            Unit.SHARE.format(shard.spread(Round::rate))
                + ", "
                + Unit.SHARE.format(group.spread(Round::rate))));
    progress.say("  " + Unit.RATIO.format(ratio) + ", " + TARGET.verdict(ratio));
  }

  private List<Replicated> start(Progress progress) throws IOException {
    progress.step("starting six nodes");
    SketchdCluster cluster = SketchdCluster.start(launch, 1, 2, "");
    undo.add(cluster);
    SketchdGroup group = SketchdGroup.start(launch);
    undo.add(group);
    List<Replicated> both = List.of(cluster.shards().get(0), group);
    for (Replicated servers : both) {
      servers.awaitLeader().fill(List.of(SKETCHES));
    }
    progress.step("warming up");
    for (int turn = 0; turn < WARM_UP_TURNS; turn++) {
      for (Replicated servers : both) {
        warmUp(servers, turn % 3 == 1 ? READ : WRITE);
      }
    }
    if (warmUpSeconds < GroupSuite.METHOD_WARM_UP_SECONDS) {
      warnings.add(
          "The method asks for a --group-warm-up of " + GroupSuite.METHOD_WARM_UP_SECONDS + ".");
    }
    return both;
  }

  private void warmUp(Replicated servers, Request request) throws IOException {
    try {
      Round.of(servers, request, TRAFFIC, warmUpSeconds * SHARE_OF_WARM_UP / WARM_UP_TURNS, 0);
    } catch (IOException e) {
      if (Thread.currentThread().isInterrupted()) {
        throw e;
      }
      // An election among cold nodes spoils no figure, but a reader should know of it.
      warnings.add("While warming up " + servers.name() + ": " + e.getMessage());
    }
  }
}

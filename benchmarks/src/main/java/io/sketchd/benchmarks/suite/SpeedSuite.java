package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.LoadResult;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import io.sketchd.benchmarks.suite.SpeedResults.Outcome;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/**
 * Times commands.
 *
 * <p>A round is a number of requests, not a length of time, and every server gets the same ones.
 * Otherwise the faster server would fill its filter sooner, and go on to do different work.
 */
public final class SpeedSuite implements Suite {
  private static final long WARM_UP_SEED = 0;

  private final Rounds rounds;
  private final SpeedResults results = new SpeedResults();

  private record Contender(String name, Server server, Workload workload, LoadGenerator load) {}

  /** Creates the suite with nothing measured. */
  public SpeedSuite(Rounds rounds) {
    this.rounds = rounds;
  }

  @Override
  public String name() {
    return "speed";
  }

  @Override
  public List<Row> rows() {
    return SpeedRows.all().stream()
        .map(
            row ->
                new Row(
                    row.id(), row.title(), (lineup, progress) -> measure(row, lineup, progress)))
        .toList();
  }

  @Override
  public void reportTo(Report report) {
    results.reportTo(report, rounds);
  }

  private void measure(SpeedRow row, Lineup lineup, Progress progress) throws IOException {
    List<Server> servers = lineup.prepare(row.conditions().transport());
    List<Outcome> outcomes = new ArrayList<>();
    try (Undo undo = new Undo()) {
      if (row.conditions() == SpeedRow.Conditions.LOGGED) {
        for (Server server : servers) {
          server.startLogging(undo);
        }
      }
      List<Contender> contenders = contenders(row, servers, undo);
      // Setting up makes a JVM drop code that it compiled for the load alone. With one in the
      // middle of the warm-up, that happens there and not in the rounds.
      halfOfWarmUp(contenders, progress);
      double slowestRate = halfOfWarmUp(contenders, progress);
      Traffic traffic = row.conditions().traffic();
      long requests =
          Math.max(
              (long) traffic.connections() * traffic.inFlight(),
              Math.round(slowestRate * rounds.seconds()));
      // The warm-up went by time, so it left each server with different data.
      setUp(contenders, progress);
      // The collector has yet to move the new data.
      progress.step("settling");
      for (Contender contender : contenders) {
        round(contender, requests, WARM_UP_SEED);
      }
      List<Samples<Round>> samples =
          rounds.alternate(
              contenders, progress, (contender, round) -> round(contender, requests, round));
      for (int i = 0; i < contenders.size(); i++) {
        outcomes.add(new Outcome(contenders.get(i).name(), samples.get(i)));
      }
    }
    progress.say("  " + results.add(row, outcomes));
  }

  private static List<Contender> contenders(SpeedRow row, List<Server> servers, Undo undo)
      throws IOException {
    Server sketchd = servers.get(0);
    List<Contender> contenders = new ArrayList<>();
    contenders.add(connect(sketchd.name(), sketchd, row.workload(), row, undo));
    if (row.yardstick().isPresent()) {
      Workload own = row.yardstick().get();
      contenders.add(connect("own " + own.title(), sketchd, own, row, undo));
    } else {
      for (Server peer : servers.subList(1, servers.size())) {
        contenders.add(connect(peer.name(), peer, row.workload(), row, undo));
      }
    }
    return contenders;
  }

  private static Contender connect(
      String name, Server server, Workload workload, SpeedRow row, Undo undo) throws IOException {
    LoadGenerator load =
        new LoadGenerator(server.address(), workload.request(), row.conditions().traffic());
    undo.add(load);
    return new Contender(name, server, workload, load);
  }

  private static void setUp(List<Contender> contenders, Progress progress) throws IOException {
    progress.step("setting up");
    for (Contender contender : contenders) {
      contender.server().erase();
    }
    for (Contender contender : contenders) {
      contender.server().fill(contender.workload().setup());
      contender.server().awaitSaved();
    }
  }

  /** Returns the rate of the slowest contender. */
  private double halfOfWarmUp(List<Contender> contenders, Progress progress) throws IOException {
    setUp(contenders, progress);
    double slowest = Double.POSITIVE_INFINITY;
    for (Contender contender : contenders) {
      progress.step("warming up " + contender.name());
      LoadResult result = contender.load().sendFor(rounds.warmUpSeconds() / 2, WARM_UP_SEED);
      slowest = Math.min(slowest, result.rate());
      contender.server().awaitSaved();
    }
    return slowest;
  }

  private static Round round(Contender contender, long requests, long seed) throws IOException {
    return Round.of(contender.server(), contender.load(), requests, seed);
  }
}

package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Scorecard;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.util.List;

/** Measures how long other clients wait beside the worst that one client can ask for. */
public final class WaitSuite implements Suite {
  private static final double TARGET_SECONDS = 0.050;
  private static final String METHOD =
      """
      While one client does what the row says, another sends PING, an EXISTS of %d other keys and a
      SET, one at a time. A figure is its longest wait, the collector's pauses included, as the
      median of %d alternating rounds. A peer that cannot do the work, or refuses the other client,
      has none.
      """;

  private final Rounds rounds;
  private final Scorecard scorecard =
      new Scorecard("wait", "The longest wait of another client (shorter is better)");

  /** Creates the suite with nothing measured. */
  public WaitSuite(Rounds rounds) {
    this.rounds = rounds;
  }

  @Override
  public String name() {
    return "wait";
  }

  @Override
  public List<Row> rows() {
    return Hogs.all().stream()
        .map(
            hog ->
                new Row(
                    "wait-" + hog.id(),
                    "The longest wait beside " + hog.title(),
                    (lineup, progress) -> measure(hog, lineup, progress)))
        .toList();
  }

  @Override
  public void reportTo(Report report) {
    report.add(
        scorecard.toSection("Longest wait", METHOD.formatted(Bystander.KEYS, rounds.count())));
  }

  private void measure(Hog hog, Lineup lineup, Progress progress) throws IOException {
    List<Server> servers = lineup.prepare(Lineup.BEST_TRANSPORT);
    List<Samples<Double>> waits =
        rounds.alternate(
            servers,
            progress,
            (server, round) -> {
              try {
                return longestWait(hog, server);
              } catch (IOException e) {
                if (server.name().equals(Lineup.SKETCHD)) {
                  throw e;
                }
                return Double.NaN;
              }
            });
    Figure figure = new Figure(hog.title(), Unit.TIME, Target.atMost(TARGET_SECONDS));
    List<Double> medians = waits.stream().map(one -> one.median(wait -> wait)).toList();
    progress.say("  " + scorecard.add(figure, lineup.names(), medians));
  }

  private static double longestWait(Hog hog, Server server) throws IOException {
    try (Undo undo = new Undo()) {
      undo.add(server::erase);
      hog.setup().run(server, undo);

      try (Bystander bystander = new Bystander(server.anotherClient())) {
        hog.work().run(server, undo);
        return bystander.longestWait();
      }
    }
  }
}

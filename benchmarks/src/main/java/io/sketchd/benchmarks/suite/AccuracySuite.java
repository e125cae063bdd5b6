package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Scorecard;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.suite.Experiment.Finding;
import java.util.List;

/** Measures how wrong the answers are, for the sketches that a peer has too. */
public final class AccuracySuite implements Suite {
  private static final String METHOD =
      """
      Every server gets the same seeded input, and its answers are set against exact ones. The grown
      filter holds 30 times its capacity: sketchd's is a QF asked for 1%, a peer's is a CF.
      """;

  private final Scorecard scorecard =
      new Scorecard("accuracy", "Accuracy (shorter is better, except for the share found)");

  @Override
  public String name() {
    return "accuracy";
  }

  @Override
  public List<Row> rows() {
    return List.of(
        row("quantiles", "t-digest on 1M long-tailed values", new QuantileExperiment()),
        row("top-k", "Top 100 of 1M Zipf draws", new TopKExperiment()),
        row(
            "grown-filter",
            "Deletable filter at 30 times its capacity",
            new GrownFilterExperiment()),
        row(
            "distinct-count",
            "PFCOUNT against the truth and the peer",
            new DistinctCountExperiment()));
  }

  @Override
  public void reportTo(Report report) {
    report.add(scorecard.toSection("Accuracy", METHOD));
  }

  private Row row(String id, String title, Experiment experiment) {
    return new Row(
        id,
        title,
        (lineup, progress) -> {
          progress.step("feeding the servers");
          for (Finding finding : experiment.run(lineup.prepare(Lineup.BEST_TRANSPORT))) {
            progress.say("  " + scorecard.add(finding.figure(), lineup.names(), finding.values()));
          }
        });
  }
}

package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.PIPELINED;
import static io.sketchd.benchmarks.suite.SpeedRow.Conditions.UNPIPELINED;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.benchmarks.load.LoadResult;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.suite.SpeedResults.Outcome;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.HdrHistogram.Histogram;
import org.junit.jupiter.api.Test;

class SpeedResultsTest {
  private static final SpeedRow TWICE = SpeedRow.againstPeers(SpeedRows.BF_ADD, PIPELINED, 2);

  private final SpeedResults results = new SpeedResults();

  @Test
  void theRatioIsToTheFastestPeer() {
    List<Outcome> outcomes =
        List.of(outcome("ours", 300, 1, 2), outcome("slow", 100, 1, 2), outcome("fast", 200, 1, 2));
    assertThat(results.add(TWICE, outcomes)).isEqualTo("300/s against 200/s: 1.50x MISSED");
    assertThat(text()).contains("| BF.ADD | fast | 300/s | 200/s | 1.50x | at least 2.00x |");
  }

  @Test
  void withoutPipeliningAHigherP99IsAMiss() {
    SpeedRow row = SpeedRow.againstPeers(SpeedRows.BF_ADD, UNPIPELINED, 1.1);
    Outcome peer = outcome("peer", 100, 50, 2);
    assertThat(results.add(row, List.of(outcome("ours", 200, 50, 2), peer))).endsWith("met");
    assertThat(results.add(row, List.of(outcome("ours", 200, 51, 2), peer))).endsWith("MISSED");
    assertThat(results.add(row, List.of(outcome("ours", 100, 40, 2), peer))).endsWith("MISSED");
    assertThat(results.add(TWICE, List.of(outcome("ours", 200, 51, 2), peer))).endsWith("met");
  }

  @Test
  void showsCostsForEachCommandAndWarnsOfAnIdleServer() {
    results.add(TWICE, List.of(outcome("ours", 500, 70, 1), outcome("peer", 100, 90, 2)));
    assertThat(text())
        .contains("| ours | 500/s | 0% | 70 ns | 70 ns | 70 ns | 1 ms | 8.0 B | 50% | 25% |")
        .contains("kept waiting, by the disk or another process, in bf.add.")
        .doesNotContain("generator was busy");
  }

  @Test
  void warnsOfABusyGenerator() {
    Round round = new Round(new LoadResult(100, 2, new Histogram(3), 1.9), 2, 0);
    Outcome ours = new Outcome("ours", new Samples<>(List.of(round)));
    results.add(TWICE, List.of(ours, outcome("peer", 100, 90, 2)));
    assertThat(text()).contains("generator was busy").doesNotContain("kept waiting");
  }

  @Test
  void contendersAlternateAndKeepTheirOwnRounds() throws IOException {
    List<String> turns = new ArrayList<>();
    List<Samples<String>> samples =
        new Rounds(2, 1, 1)
            .alternate(
                List.of("a", "b"),
                new Progress(System.err, false, 1),
                (name, round) -> {
                  turns.add(name + round);
                  return name + round;
                });
    assertThat(turns).containsExactly("a1", "b1", "a2", "b2");
    assertThat(samples.get(1).rounds()).containsExactly("b1", "b2");
  }

  private String text() {
    Report report = new Report("");
    results.reportTo(report, new Rounds(1, 2, 1));
    return report.toText().replaceAll(" +", " ");
  }

  /** Returns one round of two seconds. */
  private static Outcome outcome(String name, int rate, int latencyNanos, double cpuSeconds) {
    Histogram latencies = new Histogram(3);
    latencies.recordValue(latencyNanos);
    Round round = new Round(new LoadResult(2L * rate, 2, latencies, 0.5), cpuSeconds, 8000);
    return new Outcome(name, new Samples<>(List.of(round)));
  }
}

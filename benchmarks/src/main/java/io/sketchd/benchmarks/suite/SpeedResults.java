package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.report.Unit.BYTES;
import static io.sketchd.benchmarks.report.Unit.RATE;
import static io.sketchd.benchmarks.report.Unit.RATIO;
import static io.sketchd.benchmarks.report.Unit.SHARE;
import static io.sketchd.benchmarks.report.Unit.TIME;

import io.sketchd.benchmarks.report.BarChart;
import io.sketchd.benchmarks.report.BarChart.Bar;
import io.sketchd.benchmarks.report.BarChart.Scale;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Target;
import java.util.Collections;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Judges timed rows against their targets, and lays them out. */
final class SpeedResults {
  // A process that used this much of its core was a limit. One that used less was kept waiting.
  private static final double BUSY_SHARE = 0.9;
  private static final String METHOD =
      """
      16 connections with 64 requests in flight each, unless stated. Each figure is the median of
      %d alternating rounds, which took the slowest server about %s each, after %s of warm-up.
      The ratio is to the fastest peer. Spread is from the slowest round to the fastest. The two
      busy columns give the share of a core that the server and the load generator used.
      """;

  private final Table summary =
      new Table(2, List.of("Workload", "Against", "sketchd", "Other", "Ratio", "Target", "Result"));
  private final Table details =
      new Table(
          2,
          List.of(
              "Workload",
              "Server",
              "Rate",
              "Spread",
              "p50",
              "p99",
              "p99.9",
              "CPU/command",
              "Allocated/command",
              "Server busy",
              "Load busy"));
  private final BarChart headline =
      new BarChart("headline", "sketchd's rate as a multiple of the fastest peer's", Scale.SHARED);
  private final BarChart ratios =
      new BarChart("speed", "Rate as a multiple of the other's (longer is better)", Scale.SHARED);
  private final BarChart latencies =
      new BarChart("latency", "p99 latency at full load (shorter is better)", Scale.PER_GROUP);
  private final Set<String> starved = new LinkedHashSet<>();
  private final Set<String> outrun = new LinkedHashSet<>();

  /** One contender's rounds. */
  record Outcome(String name, Samples<Round> rounds) {
    double rate() {
      return rounds.median(Round::rate);
    }

    double p99() {
      return rounds.median(Round::p99);
    }
  }

  /** Adds a row, whose first outcome is sketchd's, and returns it as a line of text. */
  String add(SpeedRow row, List<Outcome> outcomes) {
    Outcome ours = outcomes.get(0);
    Outcome fastest =
        Collections.max(
            outcomes.subList(1, outcomes.size()), Comparator.comparingDouble(Outcome::rate));
    double ratio = ours.rate() / fastest.rate();
    String target = row.target().describe(RATIO);
    String verdict = row.target().verdict(ratio);
    if (row.conditions().boundsLatency()) {
      target += ", p99 no higher";
      if (row.target().isMetBy(ratio)) {
        verdict = Target.atMost(fastest.p99()).verdict(ours.p99());
      }
    }
    String ourRate = RATE.format(ours.rate());
    String theirRate = RATE.format(fastest.rate());
    String times = RATIO.format(ratio);
    summary.add(List.of(row.title(), fastest.name(), ourRate, theirRate, times, target, verdict));
    List<Bar> bar = List.of(new Bar("against " + fastest.name(), ratio, times));
    ratios.add(row.title(), row.target(), bar);
    if (row.yardstick().isEmpty() && row.conditions() != SpeedRow.Conditions.EPOLL) {
      headline.add(row.title(), row.target(), bar);
    }
    latencies.add(
        row.title(),
        Target.NONE,
        outcomes.stream()
            .map(one -> new Bar(one.name(), one.p99(), TIME.format(one.p99())))
            .toList());
    outcomes.forEach(outcome -> addDetails(row, outcome));
    return "%s against %s: %s %s".formatted(ourRate, theirRate, times, verdict).strip();
  }

  private void addDetails(SpeedRow row, Outcome outcome) {
    Samples<Round> rounds = outcome.rounds();
    double serverShare = rounds.median(Round::serverShare);
    double generatorShare = rounds.median(Round::generatorShare);
    details.add(
        List.of(
            row.title(),
            outcome.name(),
            RATE.format(outcome.rate()),
            SHARE.format(rounds.spread(Round::rate)),
            TIME.format(rounds.median(round -> round.load().latency(50))),
            TIME.format(outcome.p99()),
            TIME.format(rounds.median(round -> round.load().latency(99.9))),
            TIME.format(rounds.median(Round::cpuPerCommand)),
            BYTES.format(rounds.median(Round::allocationPerCommand)),
            SHARE.format(serverShare),
            SHARE.format(generatorShare)));
    if (generatorShare >= BUSY_SHARE) {
      outrun.add(row.id());
    } else if (serverShare < BUSY_SHARE) {
      starved.add(row.id());
    }
  }

  void reportTo(Report report, Rounds rounds) {
    String method =
        METHOD.formatted(
            rounds.count(), TIME.format(rounds.seconds()), TIME.format(rounds.warmUpSeconds()));
    report.add(
        new Section(
            "Speed", method, List.of(summary, details), List.of(headline, ratios, latencies)));
    warnOf(outrun, "The load generator was busy, and may have held a server back", report);
    warnOf(starved, "A server was kept waiting, by the disk or another process", report);
  }

  private static void warnOf(Set<String> rows, String trouble, Report report) {
    if (!rows.isEmpty()) {
      report.addWarning(trouble + ", in " + String.join(", ", rows) + ". See the busy columns.");
    }
  }
}

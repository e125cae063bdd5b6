package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.suite.GroupLoad.Kind;
import io.sketchd.benchmarks.suite.Suite.Row;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;

/** Times a group beside Redis with two replicas, or beside a lone sketchd. */
final class GroupSpeed {
  private static final long WARM_UP_SEED = 0;
  private static final String METHOD =
      """
      CMS.INCRBY and CMS.QUERY, as connections x requests in flight, with all servers and the load on
      the same cores. The group answers a write once two nodes have synced it. The peer logs with
      `everysec`, and each pipeline ends with `WAIT 1`, which is a weaker promise. The lone sketchd has
      `appendfsync always`. Each figure is the median of %d alternating rounds of %s. CPU time is
      that of all a contender's servers, for one command.
      """;
  private static final List<String> HEADINGS =
      List.of(
          "Row",
          "Beside",
          "Three nodes",
          "The other",
          "Ratio",
          "Target",
          "Result",
          "CPU, three nodes",
          "CPU, the other",
          "Spreads");

  private final Rounds rounds;
  private final GroupLineup contenders;
  private final List<List<String>> lines = new ArrayList<>();

  private record Contender(Replicated servers, Traffic traffic) {}

  GroupSpeed(Rounds rounds, GroupLineup contenders) {
    this.rounds = rounds;
    this.contenders = contenders;
  }

  List<Row> rows() {
    return GroupLoad.ALL.stream()
        .map(
            load ->
                new Row(
                    load.id(), load.title(), (lineup, progress) -> measure(load, lineup, progress)))
        .toList();
  }

  void reportTo(Report report) {
    if (!lines.isEmpty()) {
      Table table = new Table(2, HEADINGS);
      lines.forEach(table::add);
      String method = METHOD.formatted(rounds.count(), Unit.TIME.format(rounds.seconds()));
      report.add(new Section("Three nodes", method, List.of(table), List.of()));
    }
  }

  private void measure(GroupLoad load, Lineup lineup, Progress progress) throws IOException {
    Contender other =
        load.kind() == Kind.WRITES
            ? new Contender(contenders.peer(lineup), load.traffic().awaitingReplica())
            : new Contender(contenders.lone(progress), load.traffic());
    List<Contender> both =
        List.of(new Contender(contenders.group(progress), load.traffic()), other);
    for (Contender contender : both) {
      progress.step("warming up " + contender.servers.name());
      GroupLoad.setUp(contender.servers);
      turn(contender, load, rounds.warmUpSeconds(), WARM_UP_SEED);
    }
    // Rounds can go by time, as a count-min sketch does the same work however full it is.
    List<Samples<Round>> samples =
        rounds.alternate(
            both, progress, (contender, round) -> turn(contender, load, rounds.seconds(), round));
    List<String> line = line(load, other.servers.name(), samples.get(0), samples.get(1));
    lines.add(line);
    progress.say(
        "  %s against %s: %s, %s".formatted(line.get(2), line.get(3), line.get(4), line.get(6)));
  }

  private static Round turn(Contender contender, GroupLoad load, double seconds, long seed)
      throws IOException {
    return Round.of(contender.servers, load.request(), contender.traffic, seconds, seed);
  }

  private static List<String> line(
      GroupLoad load, String beside, Samples<Round> own, Samples<Round> other) {
    boolean isLatency = load.kind() == Kind.LATENCY;
    ToDoubleFunction<Round> figure = isLatency ? round -> round.load().latency(50) : Round::rate;
    Unit unit = isLatency ? Unit.TIME : Unit.RATE;
    double ratio = own.median(figure) / other.median(figure);
    return List.of(
        load.title(),
        beside,
        unit.format(own.median(figure)),
        unit.format(other.median(figure)),
        Unit.RATIO.format(ratio),
        load.target().describe(Unit.RATIO),
        load.target().verdict(ratio),
        Unit.TIME.format(own.median(Round::cpuPerCommand)),
        Unit.TIME.format(other.median(Round::cpuPerCommand)),
        Unit.SHARE.format(own.spread(figure)) + ", " + Unit.SHARE.format(other.spread(figure)));
  }
}

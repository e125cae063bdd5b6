package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Route;
import io.sketchd.benchmarks.group.SketchdGroup;
import io.sketchd.benchmarks.group.Writer;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Section;
import io.sketchd.benchmarks.report.Table;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.suite.Suite.Row;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Measures how long writes stop when a group's leader is killed, or hands over. */
final class GroupFailover {
  /** Elections are timed at random, so they need more samples than a rate does. */
  private static final int FAULTS_PER_ROUND = 2;

  private static final Duration CALM = Duration.ofSeconds(1);
  private static final String METHOD =
      """
      Two clients each write, a millisecond after each reply. One tries the next node whenever a write fails;
      the other is Jedis's Sentinel client. A figure is the longest time with no acknowledged write,
      from the fault on, over %d faults. A killed node is started again, and has caught up before
      the next fault. A lost write fails the row.
      """;

  private final int faults;
  private final GroupLineup contenders;
  private final List<List<String>> lines = new ArrayList<>();

  private interface Fault {
    void strike(SketchdGroup group, Server leader) throws IOException;
  }

  /** Seconds without a write, for each kind of client. */
  private record Outage(double inTurn, double bySentinel) {}

  GroupFailover(Rounds rounds, GroupLineup contenders) {
    faults = rounds.count() * FAULTS_PER_ROUND;
    this.contenders = contenders;
  }

  List<Row> rows() {
    return List.of(
        new Row("group-handover", "A planned handover", (lineup, progress) -> handOver(progress)),
        new Row("group-kill", "kill -9 of the leader", (lineup, progress) -> kill(progress)));
  }

  void reportTo(Report report) {
    if (!lines.isEmpty()) {
      Table table = new Table(1, List.of("Figure", "Time without a write", "Target", "Result"));
      lines.forEach(table::add);
      report.add(new Section("Failover", METHOD.formatted(faults), List.of(table), List.of()));
    }
  }

  private void handOver(Progress progress) throws IOException {
    Samples<Outage> all = measure((group, leader) -> leader.call("GROUP", "HANDOVER"), progress);
    add("A handover, median", all.median(Outage::inTurn), Target.atMost(0.3), progress);
    add("A handover, worst", all.most(Outage::inTurn), Target.NONE, progress);
    add("A handover, through Jedis, median", all.median(Outage::bySentinel), Target.NONE, progress);
    add("A handover, through Jedis, worst", all.most(Outage::bySentinel), Target.NONE, progress);
  }

  private void kill(Progress progress) throws IOException {
    Samples<Outage> all = measure(SketchdGroup::kill, progress);
    add("kill -9, median", all.median(Outage::inTurn), Target.atMost(1.5), progress);
    add("kill -9, worst", all.most(Outage::inTurn), Target.atMost(3), progress);
    add("kill -9, through Jedis, median", all.median(Outage::bySentinel), Target.NONE, progress);
    add("kill -9, through Jedis, worst", all.most(Outage::bySentinel), Target.atMost(5), progress);
  }

  private Samples<Outage> measure(Fault fault, Progress progress) throws IOException {
    SketchdGroup group = contenders.group(progress);
    List<Outage> outages = new ArrayList<>();
    while (outages.size() < faults) {
      progress.step("fault " + (outages.size() + 1) + " of " + faults);
      outages.add(outage(group, fault));
    }
    return new Samples<>(outages);
  }

  private static Outage outage(SketchdGroup group, Fault fault) throws IOException {
    group.awaitLeader().erase();
    try (Writer inTurn = new Writer("in-turn", Route.inTurn(group.nodes()));
        Writer bySentinel = new Writer("by-sentinel", Route.bySentinel(group))) {
      inTurn.awaitWrite();
      bySentinel.awaitWrite();
      Poll.pause(CALM);
      Server leader = group.awaitLeader();
      long start = System.nanoTime();
      fault.strike(group, leader);
      inTurn.awaitWrite();
      bySentinel.awaitWrite();
      inTurn.stop();
      bySentinel.stop();
      group.revive();
      group.settle();
      Server successor = group.awaitLeader();
      long lost = inTurn.missingFrom(successor) + bySentinel.missingFrom(successor);
      if (lost > 0) {
        throw new IOException(lost + " ACKNOWLEDGED WRITES WERE LOST");
      }
      return new Outage(inTurn.longestGapSince(start), bySentinel.longestGapSince(start));
    }
  }

  private void add(String label, double seconds, Target target, Progress progress) {
    String time = Unit.TIME.format(seconds);
    lines.add(List.of(label, time, target.describe(Unit.TIME), target.verdict(seconds)));
    progress.say("  " + label + ": " + time + " " + target.verdict(seconds));
  }
}

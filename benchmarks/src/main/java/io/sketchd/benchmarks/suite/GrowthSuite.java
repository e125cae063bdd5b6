package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.load.Reply.FLAG;
import static io.sketchd.benchmarks.load.Reply.STATUS;
import static io.sketchd.benchmarks.load.Reply.array;
import static io.sketchd.benchmarks.load.Step.once;
import static io.sketchd.benchmarks.load.Step.repeat;
import static io.sketchd.benchmarks.report.Figure.untargeted;
import static io.sketchd.benchmarks.report.Unit.COUNT;
import static io.sketchd.benchmarks.report.Unit.MEGABYTES;
import static io.sketchd.benchmarks.report.Unit.SHARE;
import static io.sketchd.benchmarks.report.Unit.TIME;

import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Scorecard;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.stream.IntStream;

/** Measures sketchd alone at a small and a large size, and with nothing to do. */
public final class GrowthSuite implements Suite {
  private static final int MILLION = 1_000_000;
  private static final int BATCH = 1000;
  // The most different items that one template can make.
  private static final int SERIES = 100 * MILLION;
  private static final double ERROR = 0.01;
  private static final int STRANGERS = MILLION;
  private static final Duration IDLE = Duration.ofSeconds(20);
  private static final String METHOD =
      """
      sketchd alone. A cost is the server's CPU time for a pipelined command, the median of %d
      rounds. Keys are HyperLogLogs of one item; filters are NONSCALING, asked for 1%%, and full.
      Saving is SAVE, with its sync. Loading is a restart, less that of an empty server, and reads
      from the page cache.
      """;

  private final Rounds rounds;
  private final Scorecard scorecard = new Scorecard("growth", "sketchd as it grows, and idle");

  /** Creates the suite with nothing measured. */
  public GrowthSuite(Rounds rounds) {
    this.rounds = rounds;
  }

  @Override
  public String name() {
    return "growth";
  }

  @Override
  public List<Row> rows() {
    return List.of(
        new Row("idle", "An idle server", this::idle),
        new Row("keys-1m", "1M keys", (lineup, progress) -> keys(MILLION, lineup, progress)),
        new Row("keys-10m", "10M keys", (lineup, progress) -> keys(10 * MILLION, lineup, progress)),
        new Row(
            "filter-100m", "A filter of 100M", (lineup, progress) -> filter(1, lineup, progress)),
        new Row(
            "filter-1000m",
            "A filter of 1,000M",
            (lineup, progress) -> filter(10, lineup, progress)));
  }

  @Override
  public void reportTo(Report report) {
    report.add(scorecard.toSection("Growth", METHOD.formatted(rounds.count())));
  }

  private void idle(Lineup lineup, Progress progress) throws IOException {
    Server server = lineup.prepare(Lineup.BEST_TRANSPORT).get(0);
    server.eraseOnDisk("SAVE");
    score(
        new Figure("Start, on one core", TIME, Target.atMost(2)),
        lineup.restartSketchd(),
        progress);
    // The compiler is still busy with the start, and a first INFO has classes to load.
    server.info();
    Poll.pause(IDLE.dividedBy(2));
    Info before = server.info();
    Poll.pause(IDLE);
    Info after = server.info();
    double share = (after.cpuSeconds() - before.cpuSeconds()) / (double) IDLE.toSeconds();
    score(new Figure("Idle, share of a core", SHARE, Target.atMost(0.01)), share, progress);
    score(
        new Figure("Idle, resident", MEGABYTES, Target.atMost(120e6)),
        after.number("used_memory_rss"),
        progress);
  }

  private void keys(int count, Lineup lineup, Progress progress) throws IOException {
    Server server = lineup.prepare(Lineup.BEST_TRANSPORT).get(0);
    String label = COUNT.format(count) + " keys";
    progress.step("filling");
    server.fill(List.of(repeat(count, "PFADD key{#} item", FLAG)));
    cost(label, "PFADD key{" + count + "} item", server, progress);
    saveAndLoad(label, Target.NONE, lineup, progress);
  }

  private void filter(int series, Lineup lineup, Progress progress) throws IOException {
    Server server = lineup.prepare(Lineup.BEST_TRANSPORT).get(0);
    long capacity = (long) series * SERIES;
    String label = COUNT.format((double) capacity) + " items";
    server.fill(
        List.of(once("BF.RESERVE bloom " + ERROR + " " + capacity + " NONSCALING", STATUS)));
    for (int i = 0; i < series; i++) {
      progress.step("filling, " + (i + 1) + " of " + series);
      String items = (" " + i + ":{#}").repeat(BATCH);
      server.fill(List.of(repeat(SERIES / BATCH, "BF.MADD bloom" + items, array(BATCH, FLAG))));
    }
    cost(label, "BF.ADD bloom 0:{" + SERIES + "}", server, progress);
    List<String> strangers = IntStream.range(0, STRANGERS).mapToObj(i -> "stranger" + i).toList();
    int claimed = Collections.frequency(server.callWithItems("BF.MEXISTS bloom", strangers), "1");
    score(
        new Figure(label + ", false positives", SHARE, Target.atMost(1.1 * ERROR)),
        (double) claimed / STRANGERS,
        progress);
    saveAndLoad(label, Target.atLeast(200e6), lineup, progress);
  }

  private void cost(String label, String template, Server server, Progress progress)
      throws IOException {
    Request request = new Request(template, FLAG);
    Traffic traffic = SpeedRow.Conditions.PIPELINED.traffic();
    try (LoadGenerator load = new LoadGenerator(server.address(), request, traffic)) {
      progress.step("warming up");
      long requests = (long) (load.sendFor(rounds.warmUpSeconds(), 0).rate() * rounds.seconds());
      Samples<Round> samples =
          rounds
              .alternate(
                  List.of(server), progress, (one, round) -> Round.of(one, load, requests, round))
              .get(0);
      String command = template.substring(0, template.indexOf(' '));
      score(
          untargeted(label + ", " + command, TIME), samples.median(Round::cpuPerCommand), progress);
    }
  }

  private void saveAndLoad(String label, Target bytesASecond, Lineup lineup, Progress progress)
      throws IOException {
    Server server = lineup.sketchd();
    double keys = server.callForNumber("DBSIZE");
    progress.step("saving");
    long start = System.nanoTime();
    server.call("SAVE");
    double saving = (System.nanoTime() - start) / 1e9;
    double bytes = lineup.sketchdSnapshotBytes();
    progress.step("loading");
    double restart = lineup.restartSketchd();
    if (server.callForNumber("DBSIZE") != keys) {
      throw new IOException("the restart lost keys");
    }
    server.eraseOnDisk("SAVE");
    double loading = restart - lineup.restartSketchd();
    score(untargeted(label + ", snapshot", MEGABYTES), bytes, progress);
    score(
        new Figure(label + ", saved a second", MEGABYTES, bytesASecond), bytes / saving, progress);
    score(
        new Figure(label + ", loaded a second", MEGABYTES, bytesASecond),
        bytes / loading,
        progress);
  }

  private void score(Figure figure, double value, Progress progress) {
    progress.say("  " + scorecard.add(figure, List.of(Lineup.SKETCHD), List.of(value)));
  }
}

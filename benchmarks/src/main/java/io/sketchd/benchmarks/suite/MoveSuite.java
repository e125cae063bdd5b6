package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.RedisCluster;
import io.sketchd.benchmarks.group.Sharded;
import io.sketchd.benchmarks.group.SketchdCluster;
import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Samples;
import io.sketchd.benchmarks.report.Scorecard;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Launch;
import io.sketchd.benchmarks.server.Undo;
import io.sketchd.benchmarks.suite.MoveTrial.Outcome;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.function.ToDoubleFunction;
import org.jspecify.annotations.Nullable;

/** Measures what moving slots costs their clients, beside Redis's atomic slot migration. */
public final class MoveSuite implements Suite {
  private static final String TITLE = "Moving slots under load";
  private static final int SHARDS = 2;
  private static final int REPLICAS = 2;
  private static final String HEAP = "-Xmx768m";
  private static final String METHOD =
      """
      Two shards of three nodes, with all servers and the load on the same cores. A quarter of the slots,
      with %s in %,d keys, moves from one shard to the other and back, %d times in all. %d
      connections each keep %d INCRs in flight, half of them on the moving slots, and every count is checked.
      The peer logs with `everysec`, and each of its pipelines ends with `WAIT 1`. A move lasts until the
      source has dropped the keys. A freeze is the longest that a client of the moving slots waited for a
      batch, redirection included. Figures are medians over the moves, but for the worst.
      """;

  private final Rounds rounds;
  private final Launch launch;
  private final double warmUpSeconds;
  private final @Nullable Path redisServer;
  private final Scorecard scorecard = new Scorecard("move", TITLE);
  private final List<String> warnings = new ArrayList<>();

  /** {@code redisServer} is the peer's program, or null to measure sketchd alone. */
  public MoveSuite(Rounds rounds, Launch launch, double warmUpSeconds, @Nullable Path redisServer) {
    this.rounds = rounds;
    this.launch = launch;
    this.warmUpSeconds = warmUpSeconds;
    this.redisServer = redisServer;
  }

  @Override
  public String name() {
    return "move";
  }

  @Override
  public List<Row> rows() {
    return List.of(new Row("move-slots", TITLE, (lineup, progress) -> measure(progress)));
  }

  @Override
  public void reportTo(Report report) {
    warnings.forEach(report::addWarning);
    report.add(
        scorecard.toSection(
            TITLE,
            METHOD.formatted(
                Unit.MEGABYTES.format(MoveTrial.KEYS * MoveTrial.VALUE_BYTES),
                MoveTrial.KEYS,
                rounds.count(),
                MoveTrial.CONNECTIONS,
                MoveTrial.IN_FLIGHT)));
  }

  @Override
  public boolean sharesCores() {
    return true;
  }

  private void measure(Progress progress) throws IOException {
    try (Undo undo = new Undo()) {
      progress.step("starting the clusters");
      List<Sharded> clusters = new ArrayList<>();
      clusters.add(SketchdCluster.start(launch, SHARDS, REPLICAS, HEAP));
      undo.add(clusters.get(0));
      if (redisServer != null) {
        clusters.add(RedisCluster.start(redisServer, launch.folder(), SHARDS, REPLICAS));
        undo.add(clusters.get(1));
      }
      List<MoveTrial> trials = new ArrayList<>();
      for (Sharded cluster : clusters) {
        progress.step("warming up " + cluster.name());
        MoveTrial trial = MoveTrial.fill(cluster);
        warmUp(trial, trials.isEmpty() ? warmUpSeconds : 0);
        trials.add(trial);
      }
      List<Samples<Outcome>> samples =
          rounds.alternate(trials, progress, (trial, round) -> trial.run(rounds.seconds()));
      score(clusters.stream().map(Sharded::name).toList(), samples)
          .forEach(line -> progress.say("  " + line));
    }
    if (warmUpSeconds < GroupSuite.METHOD_WARM_UP_SECONDS) {
      warnings.add(
          "The method warms a cluster for " + GroupSuite.METHOD_WARM_UP_SECONDS + " seconds.");
    }
  }

  /** Makes at least one move, and goes on for so long. */
  private void warmUp(MoveTrial trial, double seconds) throws IOException {
    long start = System.nanoTime();
    do {
      try {
        trial.run(rounds.seconds());
      } catch (IOException e) {
        if (Thread.currentThread().isInterrupted()) {
          throw e;
        }
        // An election among cold nodes spoils no figure, but a reader should know of it.
        warnings.add("While warming up: " + e.getMessage());
      }
    } while (System.nanoTime() - start < seconds * 1e9);
  }

  private List<String> score(List<String> names, List<Samples<Outcome>> samples) {
    record Line(String label, Unit unit, Target target, ToDoubleFunction<Samples<Outcome>> value) {}
    List<String> texts = new ArrayList<>();
    for (Line line :
        List.of(
            new Line(
                "Freeze, worst", Unit.TIME, Target.atMost(0.25), all -> all.most(Outcome::freeze)),
            new Line("Freeze", Unit.TIME, Target.NONE, all -> all.median(Outcome::freeze)),
            new Line(
                "Longest wait before the move",
                Unit.TIME,
                Target.NONE,
                all -> all.median(Outcome::waitBefore)),
            new Line(
                "Rate during the move, over that before",
                Unit.RATIO,
                Target.atLeast(0.7),
                all -> all.median(Outcome::rateKept)),
            new Line(
                "Rate before the move",
                Unit.RATE,
                Target.NONE,
                all -> all.median(Outcome::rateBefore)),
            new Line(
                "Time of the move", Unit.TIME, Target.NONE, all -> all.median(Outcome::seconds)))) {
      List<Double> values = samples.stream().map(line.value::applyAsDouble).toList();
      texts.add(scorecard.add(new Figure(line.label, line.unit, line.target), names, values));
    }
    return texts;
  }
}

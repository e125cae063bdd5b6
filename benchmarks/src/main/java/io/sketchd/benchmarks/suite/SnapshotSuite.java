package io.sketchd.benchmarks.suite;

import static io.sketchd.benchmarks.report.Unit.MEGABYTES;
import static io.sketchd.benchmarks.report.Unit.RATE;
import static io.sketchd.benchmarks.report.Unit.TIME;

import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.LoadResult;
import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Step;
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
import io.sketchd.benchmarks.server.Undo;
import java.io.IOException;
import java.io.InterruptedIOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.FutureTask;
import java.util.function.ToDoubleFunction;

/** Measures what a snapshot does to the clients that go on writing. */
public final class SnapshotSuite implements Suite {
  /** The size of snapshot that the targets are set for. */
  public static final int METHOD_MEGABYTES = 2000;

  // A scaling filter for 10M items at 1%: the one that is written, and each one that lies idle.
  private static final double FILTER_BYTES = 13.8e6;
  // The heap is read without a collection, so it holds buffers and the garbage of reading it.
  private static final double ALLOWANCE_BYTES = 16e6;
  private static final int TOUCHES = 10_000;
  private static final int LEAD_IN_REQUESTS = 100_000;
  private static final Duration PATIENCE = Duration.ofMinutes(10);
  private static final String METHOD =
      """
      Pipelined BF.ADD on one filter, from BGSAVE until that has saved %s of filters, with each
      server on two cores. Medians of %d alternating rounds. Extra memory is the peak growth of
      sketchd's heap and direct memory, and a peer's `rdb_last_cow_size`. Its target is the %s of
      pages written, and %s for buffers and garbage.
      """;

  private final Rounds rounds;
  private final int megabytes;
  private final Scorecard scorecard =
      new Scorecard("snapshot", "BF.ADD during a snapshot (shorter is better)");

  private record Saving(LoadResult load, double extraBytes) {}

  /** Creates the suite with nothing measured. */
  public SnapshotSuite(Rounds rounds, int megabytes) {
    this.rounds = rounds;
    this.megabytes = megabytes;
  }

  @Override
  public String name() {
    return "snapshot";
  }

  @Override
  public List<Row> rows() {
    return List.of(new Row("bf.add-snapshot", "BF.ADD during a snapshot", this::measure));
  }

  @Override
  public void reportTo(Report report) {
    String size = MEGABYTES.format(megabytes * 1e6);
    String method =
        METHOD.formatted(
            size,
            rounds.count(),
            MEGABYTES.format(FILTER_BYTES),
            MEGABYTES.format(ALLOWANCE_BYTES));
    report.add(scorecard.toSection("Snapshot", method));
    if (megabytes < METHOD_MEGABYTES) {
      report.addWarning("The snapshot was of " + size + ", less than its targets are set for.");
    }
  }

  private void measure(Lineup lineup, Progress progress) throws IOException {
    List<Server> servers = lineup.prepare(Lineup.BEST_TRANSPORT);
    List<Samples<Saving>> samples;
    try (Undo undo = new Undo()) {
      lineup.grantSecondCore(undo);
      for (Server peer : servers.subList(1, servers.size())) {
        // The idle filters are mostly zeros. Full ones would not compress.
        peer.configure("rdbcompression", "no", undo);
      }
      for (Server server : servers) {
        progress.step("filling " + server.name());
        undo.add(() -> server.eraseOnDisk("SAVE"));
        fillAndWarmUp(server);
      }
      samples = rounds.alternate(servers, progress, SnapshotSuite::saveUnderLoad);
    }
    List<String> names = lineup.names();
    Figure tail = new Figure("p99.9 latency", TIME, Target.atMost(0.010));
    Figure memory =
        new Figure("Extra memory", MEGABYTES, Target.atMost(FILTER_BYTES + ALLOWANCE_BYTES));
    progress.say("  " + score(tail, names, samples, saving -> saving.load().latency(99.9)));
    progress.say("  " + score(memory, names, samples, Saving::extraBytes));
    score(Figure.untargeted("Worst latency", TIME), names, samples, s -> s.load().latency(100));
    score(Figure.untargeted("Rate", RATE), names, samples, saving -> saving.load().rate());
    score(Figure.untargeted("Time to save", TIME), names, samples, s -> s.load().seconds());
  }

  private String score(
      Figure figure,
      List<String> names,
      List<Samples<Saving>> samples,
      ToDoubleFunction<Saving> value) {
    return scorecard.add(figure, names, samples.stream().map(one -> one.median(value)).toList());
  }

  private void fillAndWarmUp(Server server) throws IOException {
    long idleFilters = (long) Math.ceil(megabytes * 1e6 / FILTER_BYTES) - 1;
    // Pages that were never written cost nothing to fork, and may not even exist.
    String touchEveryPage = "BF.MADD idle:{#}" + " {100000000}".repeat(TOUCHES);
    server.fill(
        List.of(
            Step.repeat(idleFilters, "BF.RESERVE idle:{#} 0.01 10000000", Reply.STATUS),
            Step.repeat(idleFilters, touchEveryPage, Reply.array(TOUCHES, Reply.FLAG))));
    server.fill(SpeedRows.BF_ADD.setup());
    try (LoadGenerator generator = connect(server)) {
      generator.sendFor(rounds.warmUpSeconds(), 0);
    }
  }

  private static Saving saveUnderLoad(Server server, int round) throws IOException {
    // An empty filter, or after some rounds the adds would find their bits set and write nothing.
    server.call("DEL", "bloom");
    server.fill(SpeedRows.BF_ADD.setup());
    try (LoadGenerator generator = connect(server)) {
      // Brings in the connections' buffers, which are no cost of the snapshot.
      generator.send(LEAD_IN_REQUESTS, -round);
      Info before = server.infoAfterCollection();
      FutureTask<Double> extraBytes = new FutureTask<>(() -> save(server, before));
      Thread saver = new Thread(extraBytes, "saver");
      saver.setDaemon(true);
      // The load has to be running already, to feel a pause at the snapshot's start.
      LoadResult load =
          generator.sendUntil(
              () -> {
                if (saver.getState() == Thread.State.NEW) {
                  saver.start();
                }
                return extraBytes.isDone();
              },
              round);
      return new Saving(load, extraBytes.get());
    } catch (ExecutionException e) {
      throw new IOException(String.valueOf(e.getCause()), e);
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
      throw new InterruptedIOException("interrupted");
    }
  }

  /** Takes a snapshot, and returns the extra memory that it needed. */
  private static double save(Server server, Info before) throws IOException {
    double[] peak = {before.footprint()};
    server.call("BGSAVE");
    Poll.until(
        "the snapshot of " + server.name(),
        PATIENCE,
        () -> {
          Info now = server.info();
          peak[0] = Math.max(peak[0], now.footprint());
          return !now.isSaving();
        });
    Info after = server.info();
    if (!after.text("rdb_last_bgsave_status").orElse("").equals("ok")) {
      throw new IOException("the snapshot of " + server.name() + " failed");
    }
    return before.isJvm() ? peak[0] - before.footprint() : after.number("rdb_last_cow_size");
  }

  private static LoadGenerator connect(Server server) throws IOException {
    return new LoadGenerator(
        server.address(), SpeedRows.BF_ADD.request(), SpeedRow.Conditions.PIPELINED.traffic());
  }
}

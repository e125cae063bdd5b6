package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.report.Scorecard;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** Measures what a key costs, from the growth of a server as it takes many. */
public final class MemorySuite implements Suite {
  private static final int REHEARSAL_DIVISOR = 100;
  private static final String METHOD =
      """
      Growth for each key, with 11-byte names: for sketchd in live heap plus direct memory after a
      full collection, for a peer in `used_memory`. Below each is the resident size of the whole
      process while it held all those keys.
      """;

  private final Scorecard scorecard = new Scorecard("memory", "Bytes a key (shorter is better)");

  @Override
  public String name() {
    return "memory";
  }

  @Override
  public List<Row> rows() {
    return MemoryRow.ALL.stream()
        .map(
            row -> new Row(row.id(), row.title(), (lineup, progress) -> run(row, lineup, progress)))
        .toList();
  }

  @Override
  public void reportTo(Report report) {
    report.add(scorecard.toSection("Memory", METHOD));
  }

  private void run(MemoryRow row, Lineup lineup, Progress progress) throws IOException {
    List<Double> bytesEach = new ArrayList<>();
    List<Double> resident = new ArrayList<>();
    for (Server server : lineup.prepare(Lineup.BEST_TRANSPORT)) {
      progress.step("filling " + server.name());
      // Classes and buffers that the first use brings in are no cost of a key. The rehearsal is
      // small, lest it leave the key tables grown, which are one.
      server.fill(row.stepsToMake(row.count() / REHEARSAL_DIVISOR));
      server.erase();
      Info before = server.infoAfterCollection();
      server.fill(row.stepsToMake(row.count()));
      Info after = server.infoAfterCollection();
      server.erase();
      bytesEach.add((after.footprint() - before.footprint()) / row.count());
      resident.add(after.number("used_memory_rss"));
    }
    Figure cost = new Figure(row.title(), Unit.BYTES, Target.atMost(row.target()));
    progress.say("  " + scorecard.add(cost, lineup.names(), bytesEach));
    String residentLabel = "... resident, with " + Unit.COUNT.format(row.count());
    scorecard.add(Figure.untargeted(residentLabel, Unit.MEGABYTES), lineup.names(), resident);
  }
}

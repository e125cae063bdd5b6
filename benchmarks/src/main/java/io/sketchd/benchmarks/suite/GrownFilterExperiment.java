package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;

/** A filter that can delete, grown to 30 times its capacity: sketchd's QF and a peer's CF. */
final class GrownFilterExperiment implements Experiment {
  private static final int CAPACITY = 10_000;
  private static final int ADDED = 30 * CAPACITY;
  private static final int PROBES = 100_000;
  private static final double ASKED = 0.01;
  private static final int SEED = 1;

  private record Commands(String create, String add, String exists) {}

  private static final Commands QUOTIENT =
      new Commands(
          "QF.CREATE filter " + ASKED + " " + CAPACITY, "QF.ADD filter", "QF.EXISTS filter");
  private static final Commands CUCKOO =
      new Commands("CF.RESERVE filter " + CAPACITY, "CF.INSERT filter ITEMS", "CF.MEXISTS filter");

  @Override
  public List<Finding> run(List<Server> servers) throws IOException {
    Server sketchd = servers.get(0);
    List<Finding> findings = new ArrayList<>();
    for (ItemShape shape : ItemShape.values()) {
      List<String> items = shape.items(SEED).distinct().limit(ADDED + PROBES).toList();
      List<Double> rates =
          Experiment.askAll(
              servers,
              server -> falsePositives(server, server.equals(sketchd) ? QUOTIENT : CUCKOO, items));
      String label = "Grown filter, " + shape.label() + ": false positives";
      findings.add(new Finding(new Figure(label, Unit.SHARE, Target.atMost(ASKED)), rates));
    }
    return findings;
  }

  private static double falsePositives(Server server, Commands commands, List<String> items)
      throws IOException {
    List<String> added = items.subList(0, ADDED);
    server.call(commands.create().split(" ", -1));
    server.callWithItems(commands.add(), added);
    // A filter that drops items would have few false positives.
    if (positives(server, commands, added) != ADDED) {
      throw new IOException(server.name() + " lost items that were added");
    }
    return (double) positives(server, commands, items.subList(ADDED, items.size())) / PROBES;
  }

  private static int positives(Server server, Commands commands, List<String> items)
      throws IOException {
    return Collections.frequency(server.callWithItems(commands.exists(), items), "1");
  }
}

package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;

/** PFCOUNT on many keys: how far it is from the truth, and whether the servers agree. */
final class DistinctCountExperiment implements Experiment {
  private static final int KEYS_PER_SHAPE = 20;
  private static final int ITEMS_PER_KEY = 100_000;

  @Override
  public List<Finding> run(List<Server> servers) throws IOException {
    List<Tally> tallies = servers.stream().map(server -> new Tally()).toList();
    for (ItemShape shape : ItemShape.values()) {
      for (int key = 1; key <= KEYS_PER_SHAPE; key++) {
        List<String> items = shape.items(key).limit(ITEMS_PER_KEY).toList();
        List<Double> counts = Experiment.askAll(servers, server -> count(server, items));
        int truth = new HashSet<>(items).size();
        for (int i = 0; i < counts.size(); i++) {
          tallies.get(i).add(counts.get(i), truth, counts.get(1));
        }
      }
    }
    String keys = "PFCOUNT of " + KEYS_PER_SHAPE * ItemShape.values().length + " keys: ";
    Figure error = Figure.untargeted(keys + "standard error", Unit.SHARE);
    Figure unlike = new Figure(keys + "unlike the first peer's", Unit.COUNT, Target.atMost(0));
    return List.of(
        Finding.of(error, tallies, Tally::standardError),
        Finding.of(unlike, tallies, Tally::disagreements));
  }

  private static double count(Server server, List<String> items) throws IOException {
    server.callWithItems("PFADD visitors", items);
    return server.callForNumber("PFCOUNT", "visitors");
  }

  /** One server's counts. */
  static final class Tally {
    private final List<Double> errors = new ArrayList<>();
    private int disagreements;

    void add(double count, int truth, double peersCount) {
      errors.add(count / truth - 1);
      if (count != peersCount) {
        disagreements++;
      }
    }

    double standardError() {
      return Math.sqrt(errors.stream().mapToDouble(error -> error * error).sum() / errors.size());
    }

    int disagreements() {
      return disagreements;
    }
  }
}

package io.sketchd.benchmarks.suite;

import static java.util.function.Function.identity;
import static java.util.stream.Collectors.counting;
import static java.util.stream.Collectors.groupingBy;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** A top-k of the default size on a million skewed draws. */
final class TopKExperiment implements Experiment {
  private static final int K = 100;
  private static final int DRAWS = 1_000_000;
  private static final int SEED = 1;

  private record Answer(Map<String, Long> listed, double bytes) {}

  @Override
  public List<Finding> run(List<Server> servers) throws IOException {
    List<Finding> findings = new ArrayList<>();
    for (double exponent : new double[] {0.8, 1.0, 1.2}) {
      List<String> draws = ItemShape.zipf(exponent, SEED).limit(DRAWS).toList();
      Map<String, Long> truth = draws.stream().collect(groupingBy(identity(), counting()));
      List<Answer> answers = Experiment.askAll(servers, server -> answer(server, draws));
      String label = "Top 100, Zipf " + exponent + ": ";
      Figure found = new Figure(label + "share found", Unit.SHARE, Target.atLeast(0.97));
      Figure error = new Figure(label + "mean error of counts", Unit.SHARE, Target.atMost(0.02));
      Figure size = new Figure(label + "size", Unit.BYTES, Target.atMost(128 * 1024));
      findings.add(Finding.of(found, answers, answer -> shareFound(answer.listed(), truth, K)));
      findings.add(Finding.of(error, answers, answer -> meanError(answer.listed(), truth)));
      findings.add(Finding.of(size, answers, Answer::bytes));
    }
    return findings;
  }

  private static Answer answer(Server server, List<String> draws) throws IOException {
    server.call("TOPK.RESERVE", "top", String.valueOf(K));
    server.callWithItems("TOPK.ADD top", draws);
    List<String> pairs = server.call("TOPK.LIST", "top", "WITHCOUNT");
    Map<String, Long> listed = new HashMap<>();
    for (int i = 0; i < pairs.size(); i += 2) {
      listed.put(pairs.get(i), Long.parseLong(pairs.get(i + 1)));
    }
    return new Answer(listed, server.callForNumber("MEMORY", "USAGE", "top"));
  }

  /** Returns the share of the true top k that is listed. An item tied for the last place counts. */
  static double shareFound(Map<String, Long> listed, Map<String, Long> truth, int k) {
    long lowest = truth.values().stream().sorted(Comparator.reverseOrder()).toList().get(k - 1);
    long found =
        listed.keySet().stream().filter(item -> truth.getOrDefault(item, 0L) >= lowest).count();
    return (double) found / k;
  }

  /** Returns the mean distance of a listed count from the true one, as a share of that. */
  static double meanError(Map<String, Long> listed, Map<String, Long> truth) {
    return listed.entrySet().stream()
        .mapToDouble(
            entry ->
                Math.abs((double) entry.getValue() / truth.getOrDefault(entry.getKey(), 0L) - 1))
        .average()
        .orElse(Double.NaN);
  }
}

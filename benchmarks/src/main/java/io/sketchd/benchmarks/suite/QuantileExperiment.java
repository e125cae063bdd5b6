package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Figure;
import io.sketchd.benchmarks.report.Target;
import io.sketchd.benchmarks.report.Unit;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.DoubleStream;
import org.apache.commons.math3.distribution.LogNormalDistribution;
import org.apache.commons.math3.distribution.ParetoDistribution;
import org.apache.commons.math3.random.Well19937c;

/** A default t-digest on a million values with a long tail. */
final class QuantileExperiment implements Experiment {
  private static final int VALUES = 1_000_000;
  private static final int SEED = 1;
  private static final double PARETO_SHAPE = 1.5;

  private record Errors(double worstRank, double valueAt99, double valueAt999) {}

  @Override
  public List<Finding> run(List<Server> servers) throws IOException {
    double[] logNormal = new LogNormalDistribution(new Well19937c(SEED), 0, 1).sample(VALUES);
    double[] pareto = new ParetoDistribution(new Well19937c(SEED), 1, PARETO_SHAPE).sample(VALUES);
    List<Finding> findings = new ArrayList<>(run(servers, "log-normal", logNormal));
    findings.addAll(run(servers, "Pareto", pareto));
    return findings;
  }

  private static List<Finding> run(List<Server> servers, String input, double[] values)
      throws IOException {
    List<String> texts = DoubleStream.of(values).mapToObj(Double::toString).toList();
    double[] sorted = DoubleStream.of(values).sorted().toArray();
    List<Errors> errors = Experiment.askAll(servers, server -> errors(server, texts, sorted));
    return List.of(
        Finding.of(
            figure(input, "worst rank error, 0.25 to 0.9", 0.003), errors, Errors::worstRank),
        Finding.of(figure(input, "error in value at 0.99", 0.01), errors, Errors::valueAt99),
        Finding.of(figure(input, "error in value at 0.999", 0.015), errors, Errors::valueAt999));
  }

  private static Figure figure(String input, String error, double bound) {
    return new Figure("t-digest, " + input + ": " + error, Unit.SHARE, Target.atMost(bound));
  }

  private static Errors errors(Server server, List<String> values, double[] sorted)
      throws IOException {
    server.call("TDIGEST.CREATE", "digest");
    server.callWithItems("TDIGEST.ADD digest", values);
    double worstRank = 0;
    for (double quantile : new double[] {0.25, 0.5, 0.75, 0.9}) {
      worstRank = Math.max(worstRank, rankError(sorted, quantile, estimate(server, quantile)));
    }
    return new Errors(
        worstRank,
        valueError(sorted, 0.99, estimate(server, 0.99)),
        valueError(sorted, 0.999, estimate(server, 0.999)));
  }

  private static double estimate(Server server, double quantile) throws IOException {
    return server.callForNumber("TDIGEST.QUANTILE", "digest", Double.toString(quantile));
  }

  /** Returns how far the share of values below the estimate is from the quantile. */
  static double rankError(double[] sorted, double quantile, double estimate) {
    int found = Arrays.binarySearch(sorted, estimate);
    double below = found >= 0 ? found : -found - 1;
    return Math.abs(below / sorted.length - quantile);
  }

  /** Returns how far the estimate is from the true value, as a share of that. */
  static double valueError(double[] sorted, double quantile, double estimate) {
    return Math.abs(estimate / sorted[(int) (quantile * sorted.length)] - 1);
  }
}

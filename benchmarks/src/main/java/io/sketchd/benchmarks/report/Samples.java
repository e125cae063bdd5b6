package io.sketchd.benchmarks.report;

import java.util.List;
import java.util.function.ToDoubleFunction;
import org.apache.commons.math3.stat.StatUtils;

/** The rounds of one measurement, from which each figure is summarised on its own. */
public record Samples<T>(List<T> rounds) {
  /** Returns the median of a figure, or NaN if no round knows it. */
  public double median(ToDoubleFunction<T> figure) {
    return StatUtils.percentile(values(figure), 50);
  }

  /** Returns a figure's highest value in any round. */
  public double most(ToDoubleFunction<T> figure) {
    return StatUtils.max(values(figure));
  }

  /** Returns the distance from the lowest round to the highest, as a share of the median. */
  public double spread(ToDoubleFunction<T> figure) {
    double[] values = values(figure);
    return (StatUtils.max(values) - StatUtils.min(values)) / median(figure);
  }

  private double[] values(ToDoubleFunction<T> figure) {
    return rounds.stream().mapToDouble(figure).toArray();
  }
}

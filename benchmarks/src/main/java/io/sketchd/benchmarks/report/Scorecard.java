package io.sketchd.benchmarks.report;

import io.sketchd.benchmarks.report.BarChart.Bar;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** A table of figures from the same contenders, and a chart of those that have a target. */
public final class Scorecard {
  private final BarChart chart;
  private final List<List<String>> lines = new ArrayList<>();
  private List<String> contenders = List.of();

  /** The name and title are those of the chart. */
  public Scorecard(String name, String title) {
    chart = new BarChart(name, title, BarChart.Scale.PER_GROUP);
  }

  /** Adds a figure, with a value for each contender, and returns it as a line of text. */
  public String add(Figure figure, List<String> contenders, List<Double> values) {
    this.contenders = contenders;
    Target target = figure.target();
    List<String> texts = values.stream().map(figure.unit()::format).toList();
    String verdict = target.verdict(values.get(0));
    lines.add(line(figure.label(), texts, target.describe(figure.unit()), verdict));
    if (target.exists()) {
      List<Bar> bars = new ArrayList<>();
      for (int i = 0; i < values.size(); i++) {
        bars.add(new Bar(contenders.get(i), values.get(i), texts.get(i)));
      }
      chart.add(figure.label(), target, bars);
    }
    return (figure.label() + ": " + String.join(" against ", texts) + " " + verdict).strip();
  }

  /** Returns a section of the figures so far. */
  public Section toSection(String title, String method) {
    Table table = new Table(1, line("Figure", contenders, "Target", "Result"));
    lines.forEach(table::add);
    return new Section(title, method, List.of(table), List.of(chart));
  }

  private static List<String> line(
      String label, List<String> values, String target, String verdict) {
    return Stream.of(List.of(label), values, List.of(target, verdict))
        .flatMap(List::stream)
        .toList();
  }
}

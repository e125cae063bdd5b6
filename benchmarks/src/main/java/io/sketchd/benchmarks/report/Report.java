package io.sketchd.benchmarks.report;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The results of a run: warnings first, then the conditions, then the sections. */
public final class Report {
  private final String title;
  private final Set<String> warnings = new LinkedHashSet<>();
  private final List<String> conditions = new ArrayList<>();
  private final List<Section> sections = new ArrayList<>();

  /** Starts an empty report. */
  public Report(String title) {
    this.title = title;
  }

  /** Adds something that a reader must know before trusting the figures. */
  public void addWarning(String warning) {
    warnings.add(warning);
  }

  /** Adds a fact about the run, such as the hardware. */
  public void addCondition(String condition) {
    conditions.add(condition);
  }

  /** Adds a section below the others. */
  public void add(Section section) {
    sections.add(section);
  }

  /** Returns the report for a terminal, without charts, and with the warnings last, in sight. */
  public String toText() {
    return "# " + title + "\n" + list("- ", conditions) + sections(false) + warnings();
  }

  /** Writes {@code results.md} and the charts that it shows, and returns that file. */
  public Path writeTo(Path folder) throws IOException {
    Files.createDirectories(folder);
    for (Section section : sections) {
      for (BarChart chart : section.charts()) {
        Files.writeString(folder.resolve(chart.fileName()), chart.toSvg());
      }
    }
    String markdown = "# " + title + "\n" + warnings() + list("- ", conditions) + sections(true);
    return Files.writeString(folder.resolve("results.md"), markdown);
  }

  private String warnings() {
    return list("- **WARNING:** ", warnings);
  }

  private String sections(boolean withCharts) {
    StringBuilder text = new StringBuilder();
    for (Section section : sections) {
      text.append("\n## ").append(section.title()).append("\n\n");
      text.append(section.method().strip()).append('\n');
      section.tables().forEach(table -> text.append('\n').append(table.toMarkdown()));
      if (withCharts) {
        for (BarChart chart : section.charts()) {
          text.append("\n![").append(chart.title()).append("](" + chart.fileName() + ")\n");
        }
      }
    }
    return text.toString();
  }

  private static String list(String bullet, Collection<String> items) {
    StringBuilder text = new StringBuilder(items.isEmpty() ? "" : "\n");
    items.forEach(item -> text.append(bullet).append(Markdown.escape(item)).append('\n'));
    return text.toString();
  }
}

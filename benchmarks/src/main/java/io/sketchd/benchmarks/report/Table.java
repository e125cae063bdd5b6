package io.sketchd.benchmarks.report;

import java.util.ArrayList;
import java.util.List;
import java.util.StringJoiner;

/** A Markdown table, padded so that it reads as well in a terminal. */
public final class Table {
  private static final int NARROWEST = 3;

  private final List<List<String>> lines = new ArrayList<>();
  private final int[] widths;
  private final int labelColumns;

  /** The first {@code labelColumns} are aligned to the left, and the figures to the right. */
  public Table(int labelColumns, List<String> headings) {
    this.labelColumns = labelColumns;
    widths = new int[headings.size()];
    add(headings);
  }

  /** Adds a row of plain text, with one cell for each heading. */
  public void add(List<String> cells) {
    if (cells.size() != widths.length) {
      throw new IllegalArgumentException(cells.size() + " cells for " + widths.length + " columns");
    }
    List<String> line = cells.stream().map(Markdown::escape).toList();
    for (int column = 0; column < widths.length; column++) {
      widths[column] = Math.max(widths[column], Math.max(NARROWEST, line.get(column).length()));
    }
    lines.add(line);
  }

  /** Returns the table, each line of it ended. */
  public String toMarkdown() {
    List<String> rule = new ArrayList<>();
    for (int column = 0; column < widths.length; column++) {
      rule.add("-".repeat(widths[column] - 1) + (column < labelColumns ? "-" : ":"));
    }
    StringBuilder text = new StringBuilder(pad(lines.get(0))).append(pad(rule));
    lines.stream().skip(1).forEach(line -> text.append(pad(line)));
    return text.toString();
  }

  private String pad(List<String> cells) {
    StringJoiner line = new StringJoiner(" | ", "| ", " |\n");
    for (int column = 0; column < widths.length; column++) {
      String cell = cells.get(column);
      String padding = " ".repeat(widths[column] - cell.length());
      line.add(column < labelColumns ? cell + padding : padding + cell);
    }
    return line.toString();
  }
}

package io.sketchd.benchmarks.report;

import java.util.List;

/** One subject of a report. Its {@code method} says in Markdown how the figures were taken. */
public record Section(String title, String method, List<Table> tables, List<BarChart> charts) {}

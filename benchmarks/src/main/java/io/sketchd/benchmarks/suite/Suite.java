package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.server.Lineup;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** Rows that are measured by one method, and reported together. */
public interface Suite extends Closeable {
  /** Returns the word that selects the suite. */
  String name();

  /** Returns the rows, in the order in which to measure them. */
  List<Row> rows();

  /** Adds the rows that have been measured to a report. There is at least one. */
  void reportTo(Report report);

  /**
   * Tells whether the suite starts its own sketchd processes, which share two cores with the peers
   * and the load. The others give each server one core, so they cannot be in the same run.
   */
  default boolean sharesCores() {
    return false;
  }

  /** Stops what the rows have started and kept running. */
  @Override
  default void close() throws IOException {}

  /** One thing to measure. Its id selects it. */
  record Row(String id, String title, Measurement measurement) {}

  /** Measures a row, and keeps the result in its suite. */
  interface Measurement {
    /** Runs to the end, or throws and keeps nothing. */
    void run(Lineup lineup, Progress progress) throws IOException;
  }
}

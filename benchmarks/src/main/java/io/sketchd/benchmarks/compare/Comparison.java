package io.sketchd.benchmarks.compare;

import io.sketchd.benchmarks.report.Progress;
import io.sketchd.benchmarks.report.Report;
import io.sketchd.benchmarks.server.Lineup;
import io.sketchd.benchmarks.server.Undo;
import io.sketchd.benchmarks.suite.Rounds;
import io.sketchd.benchmarks.suite.Suite.Row;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.util.List;
import java.util.stream.Stream;

/** One run of the selected rows, from the first connection to the written report. */
final class Comparison {
  private final Options options;
  private final List<Selection> selections;
  private final Progress progress;
  private final Report report = new Report("sketchd against its peers");
  private final boolean sharesCores;
  private boolean complete = true;

  Comparison(Options options, List<Selection> selections) {
    this.options = options;
    this.selections = selections;
    sharesCores = selections.stream().anyMatch(selection -> selection.suite().sharesCores());
    int rows = selections.stream().mapToInt(selection -> selection.rows().size()).sum();
    progress = new Progress(System.err, Boolean.getBoolean("sketchd.terminal"), rows);
  }

  /** Tells whether every row was measured. An interrupt ends the run with the rows so far. */
  boolean run() throws IOException {
    Files.createDirectories(options.output);
    try (Lineup lineup = new Lineup();
        Undo suites = new Undo()) {
      selections.forEach(selection -> suites.add(selection.suite()));
      assemble(lineup);
      noteConditions(lineup);
      for (Selection selection : selections) {
        measure(selection, lineup);
      }
      if (Thread.interrupted()) {
        complete = false;
        warn("The run was interrupted.");
      }
      progress.say("");
      System.out.print(report.toText());
      progress.say("");
      progress.say("Written to " + report.writeTo(options.output));
    }
    return complete;
  }

  private void assemble(Lineup lineup) throws IOException {
    for (InetSocketAddress peer : options.peers) {
      lineup.addPeer(peer);
    }
    if (options.sketchd != null) {
      lineup.addSketchd(options.sketchd);
    }
    if (!options.erase) {
      lineup.requireEmpty();
    }
    if (sharesCores) {
      return;
    }
    if (options.sketchd == null) {
      progress.say("Starting sketchd");
      lineup.startSketchd(options.launch());
    }
    lineup.equalise();
  }

  private void noteConditions(Lineup lineup) throws IOException {
    lineup.describe().forEach(report::addCondition);
    List<String> faults = sharesCores ? lineup.sharingFaults() : lineup.pinningFaults();
    if (!faults.isEmpty()) {
      warn(
          "NOT PINNED AS THE METHOD ASKS, so speeds are not comparable: "
              + String.join("; ", faults)
              + (sharesCores
                  ? ". Start every server, and this command, under taskset -c 0,1."
                  : ". Start every server under taskset -c 0."));
    }
    if (!sharesCores && !lineup.sketchd().info().isJvm()) {
      warn("What is called sketchd here reports no JVM. Its memory is taken from used_memory.");
    }
    if (options.roundCount < Rounds.METHOD_COUNT) {
      warn(
          "The method asks for "
              + Rounds.METHOD_COUNT
              + " rounds, not "
              + options.roundCount
              + ".");
    }
  }

  private void measure(Selection selection, Lineup lineup) {
    boolean anyMeasured = false;
    for (Row row : selection.rows()) {
      if (!Thread.currentThread().isInterrupted()) {
        anyMeasured |= measure(row, lineup);
      }
    }
    if (anyMeasured) {
      selection.suite().reportTo(report);
    }
  }

  private boolean measure(Row row, Lineup lineup) {
    progress.start(row.title());
    try {
      row.measurement().run(lineup, progress);
      return true;
    } catch (IOException | NumberFormatException e) {
      complete = false;
      warn(row.id() + " was not measured: " + reasons(e));
      return false;
    }
  }

  /** Returns why something failed, and why cleaning up after it did, if it did. */
  static String reasons(Exception failure) {
    return String.join(
        "; ",
        Stream.concat(Stream.of(failure), Stream.of(failure.getSuppressed()))
            .map(one -> one.getClass() == IOException.class ? one.getMessage() : one.toString())
            .toList());
  }

  private void warn(String warning) {
    progress.say("WARNING: " + warning);
    report.addWarning(warning);
  }
}

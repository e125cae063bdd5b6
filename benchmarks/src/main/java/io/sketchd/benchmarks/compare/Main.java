package io.sketchd.benchmarks.compare;

import io.sketchd.benchmarks.suite.Suite.Row;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CompletableFuture;

/** The entry point of {@code benchmarks/compare}. */
public final class Main {
  private static final int INCOMPLETE = 1;
  private static final int BAD_USAGE = 2;

  private Main() {}

  /** Exits with 0 if every selected row was measured, whether or not it met its target. */
  public static void main(String[] arguments) {
    System.exit(run(arguments));
  }

  private static int run(String[] arguments) {
    Options options;
    List<Selection> selections;
    try {
      options = Options.parse(arguments);
      selections = Selection.of(options);
    } catch (IllegalArgumentException e) {
      System.err.println("compare: " + e.getMessage() + " (--help lists the options)");
      return BAD_USAGE;
    }
    if (options.help) {
      System.out.print(Options.usage());
    } else if (options.list) {
      list(selections);
    } else if (!runToCleanEnd(new Comparison(options, selections))) {
      return INCOMPLETE;
    }
    return 0;
  }

  private static void list(List<Selection> selections) {
    for (Selection selection : selections) {
      for (Row row : selection.rows()) {
        System.out.printf("%-9s %-23s %s%n", selection.suite().name(), row.id(), row.title());
      }
    }
  }

  /** Turns Ctrl-C into an interrupt, and holds the exit until the peers have been restored. */
  private static boolean runToCleanEnd(Comparison comparison) {
    Thread worker = Thread.currentThread();
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    Runtime.getRuntime()
        .addShutdownHook(
            new Thread(
                () -> {
                  worker.interrupt();
                  ended.join();
                }));
    try {
      return comparison.run();
    } catch (IOException e) {
      System.err.println("compare: " + Comparison.reasons(e));
      return false;
    } finally {
      ended.complete(true);
    }
  }
}

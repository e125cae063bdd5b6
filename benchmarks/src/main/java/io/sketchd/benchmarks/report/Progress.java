package io.sketchd.benchmarks.report;

import java.io.PrintStream;

/** A status line that a terminal rewrites in place. A log gets one line for each task instead. */
public final class Progress {
  private static final String ERASE_LINE = "\r\033[K";
  private static final int LONGEST_STATUS = 79;

  private final PrintStream out;
  private final boolean terminal;
  private final int tasks;
  private int started;
  private String task = "";

  /** Starts before the first of so many tasks. */
  public Progress(PrintStream out, boolean terminal, int tasks) {
    this.out = out;
    this.terminal = terminal;
    this.tasks = tasks;
  }

  /** Moves on to the next task. */
  public void start(String name) {
    task = "[" + ++started + "/" + tasks + "] " + name;
    if (terminal) {
      step("starting");
    } else {
      out.println(task);
    }
  }

  /** Says what the current task is busy with. */
  public void step(String activity) {
    if (terminal) {
      // A line that wraps cannot be erased.
      String status = task + ": " + activity;
      out.print(ERASE_LINE + status.substring(0, Math.min(status.length(), LONGEST_STATUS)));
      out.flush();
    }
  }

  /** Prints a line that stays. */
  public void say(String line) {
    out.println((terminal ? ERASE_LINE : "") + line.replaceAll("\\p{Cntrl}+", " "));
  }
}

package io.sketchd.it.faults.history;

import java.util.List;

/**
 * One request, or one transaction, and what came of it.
 *
 * @param client who sent it, and to which node
 * @param argument the value or the item, if the action takes one
 * @param mayLag whether it went to a node that had not said that it leads
 * @param start nanoseconds into the history, read before it was sent
 * @param end the same, read after its reply came or its connection was lost
 * @param results the numbers in its reply, if it is {@link Outcome#OK}
 * @param error the one that it was refused with, or empty
 */
public record Call(
    String client,
    Action action,
    String key,
    long argument,
    boolean mayLag,
    long start,
    long end,
    Outcome outcome,
    List<Long> results,
    String error) {

  /** What a call does, whatever the command and the type that it does it with. */
  public enum Action {
    /** Gives a register a value that no other call gives it. */
    SET,
    /** Gives a register's value, which is 0 at first. */
    GET,
    /** Adds 1 to a counter, and gives the sum. A transaction does so to several that stay equal. */
    INCREMENT,
    /** Gives the count of a counter, or of each of those that stay equal. */
    COUNT,
    /** Adds an item, which no other call adds, to a filter. */
    ADD,
    /** Gives 1 if a filter has the item, and otherwise 0. */
    EXISTS,
    /** Adds an item, which no other call adds, to a queue. */
    PUSH,
    /** Takes an item from a queue and gives it, or gives nothing. */
    POP,
    /** Gives all that is in a queue, after the last push and pop. */
    LIST,
    /** A write that only the nodes' digests check. */
    OTHER
  }

  public enum Outcome {
    OK,
    /** Refused with an error that promises that it did not run. */
    NOT_RUN,
    /** Answered with MOVED, which promises the same. */
    REDIRECTED,
    /** There was no reply, so it may have run at any time after its start. */
    UNKNOWN
  }

  public boolean isOk() {
    return outcome == Outcome.OK;
  }

  boolean mayHaveRun() {
    return outcome == Outcome.OK || outcome == Outcome.UNKNOWN;
  }

  long result() {
    return results.get(0);
  }

  /** Returns the earliest moment whose state the call may have met. */
  long earliest() {
    boolean isRead = action == Action.GET || action == Action.COUNT || action == Action.EXISTS;
    return isRead && mayLag ? Long.MIN_VALUE : start;
  }

  /** Returns the latest moment at which the call may have taken effect. */
  long latest() {
    return outcome == Outcome.UNKNOWN ? Long.MAX_VALUE : end;
  }

  @Override
  public String toString() {
    return "%.6f to %.6f s, %s%s: %s %s %d: %s %s"
        .formatted(
            start / 1e9,
            end / 1e9,
            client,
            mayLag ? " (may lag)" : "",
            action,
            key,
            argument,
            outcome,
            error.isEmpty() ? results : error);
  }
}

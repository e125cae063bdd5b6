package io.sketchd.server.dispatch;

import io.sketchd.protocol.Request;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.execute.Executor;
import io.sketchd.server.memory.MemoryAccount;
import io.sketchd.server.memory.MemoryFullException;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Transaction;

/** Runs a client's queued commands as the steps of its EXEC, so that all of them stay or none. */
final class TransactionRunner {
  private final Executor executor;
  private final MemoryAccount memory;
  private final ReplyStream replies;
  private final ErrorReplies errors;
  private final CommandTimer timer;
  private final Authorizer authorizer;
  private boolean running;

  TransactionRunner(
      Executor executor,
      ReplyStream replies,
      ErrorReplies errors,
      CommandTimer timer,
      Authorizer authorizer) {
    this.executor = executor;
    this.replies = replies;
    this.errors = errors;
    this.timer = timer;
    this.authorizer = authorizer;
    memory = executor.work().memory();
  }

  boolean isRunning() {
    return running;
  }

  /** Answers EXEC. If that is postponed, or memory is short, the transaction stays open. */
  void run(Session client) {
    Transaction transaction = client.transaction();
    if (transaction == null) {
      throw new CommandException("ERR EXEC without MULTI");
    }
    String refusal = transaction.writes() ? executor.writeRefusal() : null;
    if (transaction.isDoomed() || refusal != null) {
      boolean doomed = transaction.isDoomed();
      client.endTransaction();
      throw doomed || refusal == null
          ? new CommandException("EXECABORT Transaction discarded because of previous errors.")
          : ErrorReplies.aborted(refusal);
    }
    if (client.watch().isBroken(executor.work().now())) {
      replies.writer().nilArray();
    } else {
      runAll(client, transaction);
    }
    client.endTransaction();
  }

  private void runAll(Session client, Transaction transaction) {
    if (transaction.writes()) {
      executor.requireRoomInLog();
    }
    Command exec = executor.command();
    Request execRequest = executor.request();
    int database = client.database();
    long[] nanos = new long[transaction.size()];
    boolean finished = false;
    running = true;
    try {
      if (!transaction.isRepeatable() && !transaction.keys().isEmpty()) {
        rehearse(client, transaction);
      }
      errors.holdCounts();
      replies.writer().array(transaction.size());
      for (int i = 0; i < nanos.length; i++) {
        boolean isLast = i == nanos.length - 1 && !memory.hasDeferred();
        nanos[i] = runStep(client, transaction.steps().get(i), isLast) ? timer.lap() : -1;
      }
      memory.requireNothingDeferred();
      finished = true;
    } finally {
      running = false;
      errors.releaseCounts(finished);
      executor.prepareWithin(exec, execRequest, database);
      if (!finished) {
        client.select(database);
      }
    }
    for (int i = 0; i < nanos.length; i++) {
      if (nanos[i] >= 0) {
        Transaction.Step step = transaction.steps().get(i);
        timer.book(step.command(), step.request(), 1, nanos[i]);
      }
    }
  }

  /**
   * Finds out whether the others fit before a command runs that could not be taken back, such as
   * CONFIG SET. If they do, they keep their room, whatever others write meanwhile.
   */
  private void rehearse(Session client, Transaction transaction) {
    int database = client.database();
    errors.holdCounts();
    replies.withoutReplies(
        () -> {
          for (Transaction.Step step : transaction.steps()) {
            if (step.command().isRepeatable()) {
              runStep(client, step, false);
            }
          }
        });
    memory.requireNothingDeferred();
    memory.restartWithRoom(executor::restart);
    client.select(database);
    timer.start();
  }

  /** Runs a command, and tells whether it did: its user may have lost the permission. */
  private boolean runStep(Session client, Transaction.Step step, boolean isLast) {
    String refusal = authorizer.refusalAtExec(client, step.command(), step.request());
    if (refusal != null) {
      errors.rejectStep(step.command(), refusal);
      return false;
    }
    long mark = replies.mark();
    executor.prepareWithin(step.command(), step.request(), client.database());
    try {
      executor.runStep(isLast);
    } catch (CommandException e) {
      replies.retractTo(mark);
      errors.fail(step.command(), e.reply());
    } catch (MemoryFullException e) {
      if (!e.evictionHelps()) {
        throw e;
      }
      // No key is evicted until it is known that the rest would fit too.
      memory.defer(e);
    }
    return true;
  }
}

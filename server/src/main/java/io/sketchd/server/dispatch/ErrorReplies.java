package io.sketchd.server.dispatch;

import io.sketchd.server.command.Command;
import io.sketchd.server.command.Command.Flag;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.session.Session;
import io.sketchd.server.session.Transaction;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.stats.Statistics.Event;
import io.sketchd.server.storage.log.Standing;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Writes one thread's errors, and counts them and the calls that they end. */
final class ErrorReplies {
  static final String OUT_OF_MEMORY = "OOM command not allowed when used memory > 'maxmemory'.";

  private static final Logger logger = LoggerFactory.getLogger(ErrorReplies.class);

  private final ReplyStream replies;
  private final Statistics statistics;
  private final Statistics.Tally tally;
  private @Nullable List<Runnable> heldCounts;

  ErrorReplies(ReplyStream replies, Statistics statistics, Statistics.Tally tally) {
    this.replies = replies;
    this.statistics = statistics;
    this.tally = tally;
  }

  static CommandException aborted(String cause) {
    return new CommandException(
        "EXECABORT Transaction discarded because of: " + cause.replaceFirst("^ERR ", ""));
  }

  /** Answers a command that ran. */
  void fail(Command command, String error) {
    count(() -> tally.failed(command));
    send(error);
  }

  /** Answers a command that may not run, or is not known. An open transaction is lost with it. */
  void reject(@Nullable Command command, String error) {
    Session client = replies.session();
    if (command != null) {
      tally.rejected(command);
    }
    if (command != null && command.is(Flag.RUNS_TRANSACTION)) {
      client.endTransaction();
      send(aborted(error).reply());
      return;
    }
    Transaction transaction = client.transaction();
    if (transaction != null) {
      transaction.doom();
    }
    send(error);
  }

  /** Answers a command that this node's place in its group or its cluster does not allow. */
  void reject(Command command, Standing.Refusal refusal) {
    Session client = replies.session();
    if (refusal.kind() == Standing.Refusal.Kind.MISDIRECTED) {
      client.tie().noteMisdirected();
    }
    if (refusal.kind() == Standing.Refusal.Kind.ROUTING && command.is(Flag.RUNS_TRANSACTION)) {
      tally.rejected(command);
      client.endTransaction();
      send(refusal.error());
    } else {
      reject(command, refusal.error());
    }
  }

  /** Answers a command of a running transaction that may no longer run. The others go on. */
  void rejectStep(Command command, String error) {
    count(() -> tally.rejected(command));
    send(error);
  }

  void send(String error) {
    count(() -> statistics.countError(error));
    replies.writer().error(error);
  }

  /** Answers a command that met a fault of the server's own, and has been taken back. */
  void failUnexpectedly(Command command, Throwable cause) {
    logger.error("{} failed unexpectedly, and has changed nothing", command.name(), cause);
    statistics.count(Event.UNEXPECTED_FAILURES, 1);
    reject(
        command,
        cause instanceof OutOfMemoryError ? OUT_OF_MEMORY : CommandException.INTERNAL_ERROR);
  }

  void replaceOversizedReply() {
    statistics.count(Event.REPLIES_TOO_LARGE, 1);
    replies
        .writer()
        .error(
            "ERR the command ran, but its reply exceeds 'client-reply-buffer-limit' or"
                + " 'maxmemory-clients'");
  }

  /** Counts nothing from now on, since the replies may be taken back. */
  void holdCounts() {
    heldCounts = new ArrayList<>();
  }

  /** Counts again, and if the replies stand, counts those since {@link #holdCounts} too. */
  void releaseCounts(boolean repliesStand) {
    if (heldCounts != null && repliesStand) {
      heldCounts.forEach(Runnable::run);
    }
    heldCounts = null;
  }

  private void count(Runnable counting) {
    if (heldCounts == null) {
      counting.run();
    } else {
      heldCounts.add(counting);
    }
  }
}

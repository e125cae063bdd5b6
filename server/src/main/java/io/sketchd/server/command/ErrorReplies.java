package io.sketchd.server.command;

import org.jspecify.annotations.Nullable;

/** Writes a dispatcher's errors, and counts them and the calls that they end. */
final class ErrorReplies {
  private final Dispatcher dispatcher;
  private final Statistics.Tally tally;

  ErrorReplies(Dispatcher dispatcher, Statistics.Tally tally) {
    this.dispatcher = dispatcher;
    this.tally = tally;
  }

  /** Answers a command that ran. */
  void fail(Command command, String error) {
    tally.failed(command);
    send(error);
  }

  /** Answers a command that may not run, or is not known. An open transaction is lost with it. */
  void reject(@Nullable Command command, String error, Session client) {
    if (command != null) {
      tally.rejected(command);
    }
    if (command != null && command.name().equals("exec")) {
      dispatcher.transactions().discard();
      send(Transactions.aborted(error).reply());
      return;
    }
    if (client.transaction != null) {
      client.transaction.doom(dispatcher.engine().clients());
    }
    send(error);
  }

  /** Answers a command of a running transaction that may no longer run. The others go on. */
  void rejectQueued(Command command, String error) {
    tally.rejected(command);
    send(error);
  }

  void send(String error) {
    dispatcher.engine().statistics().countError(error);
    dispatcher.reply().error(error);
  }
}

package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.command.Command.Flag.NEVER_QUEUED;
import static io.sketchd.server.command.Command.Flag.NO_SLOW_LOG;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.RUNS_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;

/** MULTI, EXEC and WATCH. */
public final class TransactionCommands implements ClientFamily {
  @Override
  public String category() {
    return "transaction";
  }

  @Override
  public void register(Table table) {
    table
        .other("MULTI", "", "Starts queueing commands for EXEC.", TransactionCommands::multi)
        .with(NEVER_QUEUED, WHILE_LOADING, FAST);
    table
        .other(
            "EXEC", "", "Runs the queued commands as one atomic step.", ClientCall::runTransaction)
        .with(NEVER_QUEUED, WHILE_LOADING, NO_SLOW_LOG, RUNS_TRANSACTION);
    table
        .other("DISCARD", "", "Drops the queued commands.", TransactionCommands::discard)
        .with(NEVER_QUEUED, WHILE_LOADING, FAST);
    table
        .other(
            "WATCH",
            "key...",
            "Makes the next EXEC do nothing if one of these keys changes.",
            TransactionCommands::watch)
        .with(NEVER_QUEUED, FAST, METADATA);
    table
        .other("UNWATCH", "", "Stops watching all keys.", TransactionCommands::unwatch)
        .with(WHILE_LOADING, FAST, REPEATABLE);
  }

  private static void multi(ClientCall call) {
    if (call.session().transaction() != null) {
      throw new CommandException("ERR MULTI calls can not be nested");
    }
    call.session().beginTransaction();
    call.reply().ok();
  }

  private static void discard(ClientCall call) {
    if (call.session().transaction() == null) {
      throw new CommandException("ERR DISCARD without MULTI");
    }
    call.session().endTransaction();
    call.reply().ok();
  }

  private static void watch(ClientCall call) {
    if (call.session().transaction() != null) {
      throw new CommandException("ERR WATCH inside MULTI is not allowed");
    }
    for (int key = 1; key < call.count(); key++) {
      call.session().watch(call.id(key), call.peek(key));
    }
    call.reply().ok();
  }

  private static void unwatch(ClientCall call) {
    // A transaction stops watching when it ends, and until then it may have to be run again.
    if (call.session().transaction() == null) {
      call.session().unwatch();
    }
    call.reply().ok();
  }
}

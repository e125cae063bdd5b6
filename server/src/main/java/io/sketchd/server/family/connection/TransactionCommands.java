package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.FAST;
import static io.sketchd.server.command.Command.Flag.METADATA;
import static io.sketchd.server.command.Command.Flag.NEVER_QUEUED;
import static io.sketchd.server.command.Command.Flag.NO_SLOW_LOG;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.server.command.Call;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.command.Transaction;

/** MULTI, EXEC and WATCH. */
public final class TransactionCommands implements CommandFamily {
  @Override
  public String category() {
    return "transaction";
  }

  @Override
  public void register(CommandTable table) {
    table
        .other("MULTI", "", "Starts queueing commands for EXEC.", TransactionCommands::multi)
        .with(NEVER_QUEUED, WHILE_LOADING, FAST);
    table
        .other(
            "EXEC",
            "",
            "Runs the queued commands as one atomic step.",
            call -> call.dispatcher().transactions().execute(open(call, "EXEC")))
        .with(NEVER_QUEUED, WHILE_LOADING, NO_SLOW_LOG);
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
        .with(WHILE_LOADING, FAST);
  }

  private static void multi(Call call) {
    if (call.session().transaction() != null) {
      throw new CommandException("ERR MULTI calls can not be nested");
    }
    call.dispatcher().transactions().begin();
    call.reply().ok();
  }

  private static void discard(Call call) {
    open(call, "DISCARD");
    call.dispatcher().transactions().discard();
    call.reply().ok();
  }

  private static void watch(Call call) {
    if (call.session().transaction() != null) {
      throw new CommandException("ERR WATCH inside MULTI is not allowed");
    }
    for (int key = 1; key < call.count(); key++) {
      call.dispatcher().transactions().watch(call.id(key));
    }
    call.reply().ok();
  }

  private static void unwatch(Call call) {
    call.dispatcher().transactions().unwatch();
    call.reply().ok();
  }

  private static Transaction open(Call call, String command) {
    Transaction transaction = call.session().transaction();
    if (transaction == null) {
      throw new CommandException("ERR " + command + " without MULTI");
    }
    return transaction;
  }
}

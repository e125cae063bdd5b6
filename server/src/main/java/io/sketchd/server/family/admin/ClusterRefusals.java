package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.session.ClientFamily;

/** The commands by which Redis's tools reshape a cluster. Each fails, and says what to use. */
final class ClusterRefusals {
  private ClusterRefusals() {}

  static void register(ClientFamily.Table table) {
    refuse(table, "start a new shard's nodes with `--peers` and `--join`", "MEET");
    refuse(table, "start a new follower with `--join` and `--cluster-enabled yes`", "REPLICATE");
    refuse(
        table,
        "use `sketchd cluster remove` for a node, or `sketchd cluster drain` for a shard",
        "FORGET",
        "RESET");
    refuse(
        table,
        "move slots with `sketchd cluster rebalance` or `sketchd cluster drain`",
        "ADDSLOTS",
        "ADDSLOTSRANGE",
        "DELSLOTS",
        "DELSLOTSRANGE",
        "FLUSHSLOTS",
        "SETSLOT",
        "MIGRATION");
    refuse(table, "epochs rise by themselves as slots move", "BUMPEPOCH", "SET-CONFIG-EPOCH");
  }

  private static void refuse(ClientFamily.Table table, String advice, String... words) {
    for (String word : words) {
      String error =
          "ERR sketchd does not offer CLUSTER " + word + ": " + advice.replace('`', '\'');
      table
          .other(
              "CLUSTER " + word,
              "[arg...]",
              "Fails: " + advice + ".",
              call -> {
                throw new CommandException(error);
              })
          .with(ADMIN, WHILE_LOADING, REPEATABLE);
    }
  }
}

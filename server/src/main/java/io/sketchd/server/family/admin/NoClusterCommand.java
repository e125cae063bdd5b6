package io.sketchd.server.family.admin;

import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;

/** {@code CLUSTER} outside a cluster, where clients send it to learn that there is none. */
public final class NoClusterCommand implements CommandFamily {
  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(CommandTable table) {
    table.other(
        "CLUSTER",
        "subcommand [arg...]",
        "Fails, as on a standalone Redis.",
        call -> {
          throw CommandException.noCluster();
        });
  }
}

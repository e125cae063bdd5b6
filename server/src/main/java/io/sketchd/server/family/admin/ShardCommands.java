package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.KEY_NAMES;
import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;
import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;

/** {@code SHARD}: what {@code sketchd cluster} asks of a cluster's nodes. */
public final class ShardCommands implements ClientFamily {
  private static final long NANOS_PER_SLOT = 200;

  private final Cluster cluster;

  public ShardCommands(Cluster cluster) {
    this.cluster = cluster;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table.container("SHARD", "Inspects and changes the shard that this node belongs to.");
    table
        .other(
            "SHARD STATUS",
            "",
            "Gives the shards that this node knows, and the move that its own takes part in.",
            call -> GroupCommands.write(cluster.status().toFields(), call.reply()))
        .with(ADMIN, WHILE_LOADING, REPEATABLE);
    table
        .other(
            "SHARD USAGE",
            "",
            "Gives the number, keys and bytes of each of this shard's slots that has keys.",
            ShardCommands::usage)
        .with(ADMIN, KEY_NAMES, REPEATABLE);
    table
        .other(
            "SHARD MOVE",
            "slots target",
            "Gives slots, written as in `0-99,200`, to the shard of a node. Send it to the leader.",
            this::move)
        .with(ADMIN, NO_TRANSACTION);
    table
        .other(
            "SHARD RETIRE",
            "",
            "Takes this shard, once it has no slots, out of the cluster. Send it to the leader.",
            call -> GroupCommands.change(call, cluster.retire()))
        .with(ADMIN, NO_TRANSACTION);
    table
        .other(
            "SHARD ADOPT",
            "",
            "Takes the slots of the lost shard that had this one's addresses. Send it to the leader.",
            call -> GroupCommands.change(call, cluster.adopt()))
        .with(ADMIN, NO_TRANSACTION);
  }

  private static void usage(ClientCall call) {
    call.expectWork(NANOS_PER_SLOT * HashSlot.COUNT);
    Database keys = call.database(0);
    SlotSet used = SlotSet.where(slot -> keys.sizeOf(slot) > 0);
    call.reply().array(3L * used.size());
    used.stream()
        .forEach(
            slot -> {
              call.reply().integer(slot);
              call.reply().integer(keys.sizeOf(slot));
              call.reply().integer(keys.bytesOf(slot));
            });
  }

  private void move(ClientCall call) {
    SlotSet slots;
    try {
      slots = SlotSet.parse(new String(call.bytes(2), US_ASCII));
    } catch (IllegalArgumentException e) {
      throw new CommandException("ERR " + e.getMessage());
    }
    GroupCommands.change(call, cluster.move(slots, call.text(3)));
  }
}

package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.SECRET;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Group;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.session.Session;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** {@code GROUP}: what {@code sketchd cluster} and joining nodes ask of a group. */
public final class GroupCommands implements ClientFamily {

  private final @Nullable Group group;

  /** {@code group} is null in a lone server. */
  public GroupCommands(@Nullable Group group) {
    this.group = group;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table.container("GROUP", "Inspects and changes the group that this node belongs to.");
    table
        .other(
            "GROUP STATUS",
            "",
            "Gives the group's fields, this node's, and each member's.",
            this::status)
        .with(ADMIN, WHILE_LOADING, REPEATABLE);
    table
        .other(
            "GROUP HANDOVER",
            "[node]",
            "Hands the lead to a member, by default the one furthest ahead.",
            this::handOver)
        .with(ADMIN, NO_TRANSACTION);
    table
        .other(
            "GROUP REMOVE",
            "node",
            "Takes a member, by its address or id, out of the group.",
            call -> change(call, group().remove(call.text(2))))
        .with(ADMIN, NO_TRANSACTION);
    table
        .other(
            "GROUP HELLO",
            "",
            "Tells a node that is starting whether there is a group to join.",
            call -> write(group().introduction(), call.reply()))
        .with(ADMIN, REPEATABLE);
    table
        .other(
            "GROUP JOIN",
            "group-id id address",
            "Starts to add the node that sends it.",
            this::join)
        .with(ADMIN, NO_TRANSACTION, SECRET);
  }

  /**
   * Answers with the outcome of a change, which this client hears even if it ends this node's lead.
   */
  public static void change(ClientCall call, CompletableFuture<@Nullable String> refusal) {
    Session client = call.session();
    client.tie().setOutlastsLead(true);
    call.await(
        refusal.thenApply(Optional::ofNullable),
        (outcome, reply) -> {
          client.tie().setOutlastsLead(false);
          if (outcome.isPresent()) {
            throw new CommandException("ERR " + outcome.get());
          }
          reply.ok();
        });
  }

  private void status(ClientCall call) {
    List<Map<String, String>> parts = group().status().toFields();
    call.reply().array(parts.size());
    parts.forEach(part -> write(part, call.reply()));
  }

  private void handOver(ClientCall call) {
    if (call.count() > 3) {
      throw CommandException.syntax();
    }
    change(call, group().handOver(call.count() == 2 ? "" : call.text(2)));
  }

  private void join(ClientCall call) {
    Map<String, String> applicant =
        Map.of("group-id", call.text(2), "id", call.text(3), "address", call.text(4));
    change(call, group().admit(new Fields(applicant)));
  }

  private Group group() {
    if (group == null) {
      throw new CommandException("ERR this is a lone server, started without 'peers' or 'join'");
    }
    return group;
  }

  static void write(Map<String, String> fields, ReplyWriter reply) {
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          reply.bulk(name);
          reply.bulk(value);
        });
  }
}

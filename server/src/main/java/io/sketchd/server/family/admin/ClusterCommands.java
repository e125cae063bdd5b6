package io.sketchd.server.family.admin;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.KEY_NAMES;
import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.command.Command;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.keyspace.Database;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientFamily;
import io.sketchd.server.slot.HashSlot;
import java.util.List;
import java.util.function.Consumer;

/** {@code CLUSTER}: how a client finds the node that serves a key. */
public final class ClusterCommands implements ClientFamily {
  private static final long NANOS_PER_PAIR_OF_SHARDS = 500;
  private static final long NANOS_PER_ENDPOINT = 500;

  private final Config config;
  private final Cluster cluster;
  private final Group group;

  public ClusterCommands(Config config, Cluster cluster, Group group) {
    this.config = config;
    this.cluster = cluster;
    this.group = group;
  }

  @Override
  public String category() {
    return CommandTable.NO_CATEGORY;
  }

  @Override
  public void register(Table table) {
    table.container("CLUSTER", "Describes a cluster as Redis Cluster would.").with(WHILE_LOADING);
    registerQuestions(table);
    registerSlots(table);
    table
        .other(
            "CLUSTER FAILOVER",
            "[FORCE | TAKEOVER]",
            "Hands the shard's lead to this node.",
            this::failOver)
        .with(ADMIN, NO_TRANSACTION);
    table
        .other(
            "CLUSTER SAVECONFIG",
            "",
            "Answers OK: a shard's slots and members are always on disk.",
            call -> call.reply().ok())
        .with(ADMIN, REPEATABLE);
    ClusterRefusals.register(table);
  }

  private void registerQuestions(Table table) {
    question(
        table,
        "SLOTS",
        "",
        "Gives each range of slots, with the leader and the followers that serve it.",
        call -> report(call).writeSlots(call.reply()));
    question(
        table,
        "SHARDS",
        "",
        "Gives each shard's slots and nodes.",
        call -> report(call).writeShards(call.reply(), announcesTls() ? "tls-port" : "port"));
    question(
        table,
        "NODES",
        "",
        "Gives a line for each node, with its role and slots.",
        call -> call.reply().verbatim(report(call).nodes()));
    question(
        table,
        "INFO",
        "",
        "Counts the cluster's slots and nodes.",
        call -> call.reply().verbatim(report(call).info(cluster.counters().gossipMessages())));
    question(
        table,
        "MYID",
        "",
        "Gives this node's id.",
        call -> call.reply().bulk(group.status().self().id()));
    question(
        table,
        "MYSHARDID",
        "",
        "Gives its shard's id, which is empty until that is part of a cluster.",
        call -> call.reply().bulk(cluster.status().shardId()));
    for (String word : List.of("REPLICAS", "SLAVES")) {
      question(table, word, "node-id", "Gives the lines of a leader's followers.", this::replicas)
          .with(ADMIN);
    }
    question(
            table,
            "COUNT-FAILURE-REPORTS",
            "node-id",
            "Gives 0: a shard elects its leader with no reports from others.",
            this::countFailureReports)
        .with(ADMIN);
  }

  private static void registerSlots(Table table) {
    // The syntax must not say "key", or the command would be routed by it.
    question(
        table,
        "KEYSLOT",
        "key-name",
        "Gives a key's slot.",
        call -> call.reply().integer(HashSlot.of(call.data(), call.offset(2), call.length(2))));
    table
        .other(
            "CLUSTER COUNTKEYSINSLOT",
            "slot",
            "Counts the keys of a slot that this shard owns.",
            ClusterCommands::countKeys)
        .with(KEY_NAMES, REPEATABLE);
    table
        .other(
            "CLUSTER GETKEYSINSLOT",
            "slot count",
            "Lists up to so many of them.",
            ClusterCommands::listKeys)
        .with(KEY_NAMES, REPEATABLE);
  }

  private static Command question(
      Table table, String word, String syntax, String summary, Consumer<ClientCall> handler) {
    return table.other("CLUSTER " + word, syntax, summary, handler).with(WHILE_LOADING, REPEATABLE);
  }

  private TopologyReport report(ClientCall call) {
    return new TopologyReport(topology(call));
  }

  private Topology topology(ClientCall call) {
    ShardStatus status = cluster.status();
    List<Shard> shards = status.atlas().shards();
    for (Shard shard : shards) {
      long endpoints = (1L + shard.slots().ranges().size()) * shard.crew().nodes().size();
      call.expectWork(NANOS_PER_PAIR_OF_SHARDS * shards.size() + NANOS_PER_ENDPOINT * endpoints);
    }
    return Topology.of(status, group.status());
  }

  /** A node has one address, and the others' are taken to be of the same kind as its own. */
  private boolean announcesTls() {
    return group.status().self().address().port() == config.get(Settings.TLS_PORT)
        || config.get(Settings.PORT) == 0;
  }

  private void replicas(ClientCall call) {
    Topology topology = topology(call);
    Topology.Part part = partOfNamedNode(call, topology);
    if (!part.master().id().equals(call.text(2))) {
      throw new CommandException("ERR The specified node is not a master");
    }
    TopologyReport report = new TopologyReport(topology);
    call.reply().array(part.replicas().size());
    part.replicas().forEach(replica -> call.reply().bulk(report.line(part, replica)));
  }

  private void countFailureReports(ClientCall call) {
    partOfNamedNode(call, topology(call));
    call.reply().integer(0);
  }

  private static Topology.Part partOfNamedNode(ClientCall call, Topology topology) {
    Topology.Part part = topology.partOf(call.text(2));
    if (part == null) {
      throw new CommandException("ERR Unknown node " + call.text(2));
    }
    return part;
  }

  /** FORCE and TAKEOVER change nothing: only a majority can make a leader. */
  private void failOver(ClientCall call) {
    if (call.count() > 3) {
      throw CommandException.tooManyForSubcommand("CLUSTER", call.text(1));
    }
    if (call.count() == 3 && !call.is(2, "FORCE") && !call.is(2, "TAKEOVER")) {
      throw CommandException.syntax();
    }
    GroupStatus status = group.status();
    if (status.isLeading()) {
      throw new CommandException("ERR You should send CLUSTER FAILOVER to a replica");
    }
    GroupCommands.change(call, group.handOver(status.self().id()));
  }

  private static void countKeys(ClientCall call) {
    long slot = call.integer(2);
    if (!isSlot(slot)) {
      throw new CommandException("ERR Invalid slot");
    }
    call.reply().integer(call.database(0).sizeOf((int) slot));
  }

  private static void listKeys(ClientCall call) {
    long slot = call.integer(2);
    long count = call.integer(3);
    if (!isSlot(slot) || count < 0) {
      throw new CommandException("ERR Invalid slot or number of keys");
    }
    Database database = call.database(0);
    List<byte[]> keys = database.keysOf((int) slot, count);
    call.reply().array(keys.size());
    keys.forEach(call.reply()::bulk);
  }

  private static boolean isSlot(long number) {
    return number >= 0 && number < HashSlot.COUNT;
  }
}

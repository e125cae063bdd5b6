package io.sketchd.server.family.connection;

import static io.sketchd.server.command.Command.Flag.ADMIN;
import static io.sketchd.server.command.Command.Flag.NO_TRANSACTION;
import static io.sketchd.server.command.Command.Flag.REPEATABLE;
import static io.sketchd.server.command.Command.Flag.WHILE_LOADING;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.CommandException;
import io.sketchd.server.command.CommandFamily;
import io.sketchd.server.command.CommandTable;
import io.sketchd.server.family.admin.GroupCommands;
import io.sketchd.server.group.Group;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.session.ClientCall;
import io.sketchd.server.session.ClientConnection;
import io.sketchd.server.session.ClientFamily;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/**
 * {@code SENTINEL}: how a client finds the leader of a group. Every client needs the questions, so
 * they are in {@code @connection}, and not in {@code @admin} as on a Sentinel.
 */
public final class SentinelCommands implements ClientFamily {
  /** Enough for an election, and less than the two seconds for which Jedis waits. */
  private static final long HOLD_MILLIS = 1500;

  private static final long LOOK_MILLIS = 20;

  private final Group group;

  private SentinelCommands(Group group) {
    this.group = group;
  }

  /** Returns the families that make a member a Sentinel, in the order in which to add them. */
  public static List<CommandFamily> families(Group group) {
    SentinelCommands questions = new SentinelCommands(group);
    return List.of(questions, questions.new Failover(), new SubscribeCommands());
  }

  @Override
  public String category() {
    return "connection";
  }

  @Override
  public void register(Table table) {
    table.container("SENTINEL", "Describes a group as a Sentinel would.").with(WHILE_LOADING);
    question(
        table,
        "GET-MASTER-ADDR-BY-NAME",
        "name",
        "In a group, gives the leader's host and port, or null while none is known.",
        this::leaderAddress);
    question(
        table,
        "MASTER",
        "name",
        "In a group, describes the leader.",
        call -> {
          namedGroup(call);
          afterElection(call, (status, reply) -> write(reply, new SentinelView(status).master()));
        });
    question(
        table,
        "MASTERS",
        "",
        "The same, as a list of one.",
        call ->
            afterElection(
                call, (status, reply) -> write(reply, List.of(new SentinelView(status).master()))));
    for (String word : List.of("REPLICAS", "SLAVES")) {
      question(
          table,
          word,
          "name",
          "In a group, describes the members other than the leader.",
          call -> write(call.reply(), view(call).replicas()));
    }
    question(
        table,
        "SENTINELS",
        "name",
        "In a group, describes the members other than this one.",
        call -> write(call.reply(), view(call).sentinels()));
    question(
        table,
        "MYID",
        "",
        "In a group, gives this member's id.",
        call -> call.reply().bulk(group.status().self().id()));
    question(
        table,
        "CKQUORUM",
        "name",
        "In a group, fails unless this member can reach a majority.",
        this::checkQuorum);
  }

  private static void question(
      Table table, String word, String syntax, String summary, Consumer<ClientCall> handler) {
    table.other("SENTINEL " + word, syntax, summary, handler).with(WHILE_LOADING, REPEATABLE);
  }

  private void leaderAddress(ClientCall call) {
    if (call.text(2).equals(group.status().name())) {
      afterElection(call, SentinelCommands::writeAddress);
    } else {
      call.reply().nilArray();
    }
  }

  /**
   * Answers once an election that is under way has ended, or after a short while. Given no leader
   * or a dead one, clients back off for longer than an election takes.
   */
  private void afterElection(ClientCall call, BiConsumer<GroupStatus, ReplyWriter> answer) {
    GroupStatus status = group.status();
    if (call.canWait() && expectsLeader(status)) {
      CompletableFuture<GroupStatus> later = new CompletableFuture<>();
      lookAgain(call.session().connection(), HOLD_MILLIS / LOOK_MILLIS, later);
      call.await(later, answer);
    } else {
      answer.accept(status, call.reply());
    }
  }

  /** No listener hears of it when the same leader is elected again, or answers again. */
  @SuppressWarnings("FutureReturnValueIgnored")
  private void lookAgain(
      ClientConnection client, long looks, CompletableFuture<GroupStatus> result) {
    client.schedule(
        () -> {
          GroupStatus status = group.status();
          if (looks > 1 && expectsLeader(status)) {
            lookAgain(client, looks - 1, result);
          } else {
            result.complete(status);
          }
        },
        LOOK_MILLIS);
  }

  /** A node that is cut off has no news to wait for, and lets the client try the next at once. */
  private static boolean expectsLeader(GroupStatus status) {
    Member leader = status.leader();
    return (leader == null || !leader.isReachable()) && status.reachable() >= status.majority();
  }

  private static void writeAddress(GroupStatus status, ReplyWriter reply) {
    Member leader = status.leader();
    if (leader == null) {
      reply.nilArray();
    } else {
      reply.array(2);
      reply.bulk(leader.address().host());
      reply.bulk(Integer.toString(leader.address().port()));
    }
  }

  private void checkQuorum(ClientCall call) {
    GroupStatus status = namedGroup(call);
    String usable = status.reachable() + " usable Sentinels. ";
    if (status.reachable() < status.majority()) {
      throw new CommandException(
          "NOQUORUM "
              + usable
              + "Not enough available Sentinels to reach the specified quorum for this master. Not"
              + " enough available Sentinels to reach the majority and authorize a failover");
    }
    call.reply().simple("OK " + usable + "Quorum and failover authorization can be reached");
  }

  private SentinelView view(ClientCall call) {
    return new SentinelView(namedGroup(call));
  }

  private GroupStatus namedGroup(ClientCall call) {
    GroupStatus status = group.status();
    if (!call.text(2).equals(status.name())) {
      throw new CommandException("ERR No such master with that name");
    }
    return status;
  }

  private static void write(ReplyWriter reply, List<Map<String, Object>> nodes) {
    reply.array(nodes.size());
    nodes.forEach(fields -> write(reply, fields));
  }

  private static void write(ReplyWriter reply, Map<String, Object> fields) {
    reply.map(fields.size());
    fields.forEach(
        (name, value) -> {
          reply.bulk(name);
          reply.bulk(value.toString());
        });
  }

  /** A family of its own, so that {@code +@connection} does not grant it. */
  private final class Failover implements ClientFamily {
    @Override
    public String category() {
      return CommandTable.NO_CATEGORY;
    }

    @Override
    public void register(Table table) {
      table
          .other(
              "SENTINEL FAILOVER",
              "name",
              "In a group, hands the lead to the follower that is furthest ahead.",
              this::handOver)
          .with(ADMIN, WHILE_LOADING, NO_TRANSACTION);
    }

    private void handOver(ClientCall call) {
      namedGroup(call);
      GroupCommands.change(call, group.handOver(""));
    }
  }
}

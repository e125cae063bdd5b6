package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.Call.Outcome;
import io.sketchd.it.faults.history.History;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.regex.Pattern;

/** One connection, whose every operation goes into the history. */
final class Session implements AutoCloseable {
  private static final int LONGEST_PIPELINE = 500;
  private static final Pattern GROUPS_REFUSAL =
      Pattern.compile("(READONLY|CLUSTERDOWN|LOADING|EXECABORT|UNBLOCKED|MISCONF|OOM) .*");
  private static final Pattern CLUSTERS_REFUSAL =
      Pattern.compile("(MOVED|CLUSTERDOWN|LOADING|EXECABORT|UNBLOCKED) .*");

  private record Pending(Operation operation, long start) {}

  private final String name;
  private final RespClient client;
  private final History history;
  private final Pattern refusal;
  private final boolean mustBeAnswered;
  private final Queue<Pending> pending = new ArrayDeque<>();
  private boolean isOnLeader;
  private boolean isOpen = true;
  private Optional<String> redirection = Optional.empty();

  private Session(
      String client, GroupNode node, Duration timeout, History history, Pattern refusal) {
    this.refusal = refusal;
    this.name = client + " on " + node;
    this.client = new RespClient(node.address(), 2, timeout);
    this.history = history;
    this.mustBeAnswered = timeout.equals(Patience.LIMIT);
  }

  /**
   * Connects to a group's node. The session is on the leader from the moment ROLE says so, because
   * a node that loses the lead closes its connections. With a timeout of {@link Patience#LIMIT}, a
   * timeout is wrong.
   */
  static Optional<Session> open(String client, GroupNode node, Duration timeout, History history) {
    try {
      Session session = new Session(client, node, timeout, history, GROUPS_REFUSAL);
      session.askRole();
      return Optional.of(session).filter(Session::isOpen);
    } catch (UncheckedIOException e) {
      return Optional.empty();
    }
  }

  /** Connects to a cluster's node, where only a slot's leader may give a result. */
  static Optional<Session> openInCluster(
      String client, GroupNode node, Duration timeout, History history) {
    try {
      Session session = new Session(client, node, timeout, history, CLUSTERS_REFUSAL);
      session.isOnLeader = true;
      return Optional.of(session);
    } catch (UncheckedIOException e) {
      return Optional.empty();
    }
  }

  /** Sends READONLY, after which a cluster's follower answers reads, and they may lag. */
  void allowLag() {
    isOnLeader = false;
    try {
      client.call("READONLY");
    } catch (UncheckedIOException e) {
      lose(e);
    }
  }

  /** Returns the address in the latest MOVED. */
  Optional<String> redirection() {
    return redirection;
  }

  boolean isOpen() {
    return isOpen;
  }

  boolean isOnLeader() {
    return isOnLeader;
  }

  void askRole() {
    try {
      Reply role = client.call("ROLE");
      isOnLeader |= !role.isError() && role.get(0).text().equals("master");
    } catch (UncheckedIOException e) {
      lose(e);
    }
  }

  Call run(Operation operation) {
    return run(List.of(operation)).get(0);
  }

  /** Runs operations in one pipeline. */
  List<Call> run(List<Operation> operations) {
    send(operations);
    return receive();
  }

  /** Runs any number of operations, and returns their calls if all succeeded. */
  Optional<List<Call>> runAll(List<Operation> operations) {
    List<Call> calls = new ArrayList<>();
    for (int i = 0; i < operations.size(); i += LONGEST_PIPELINE) {
      calls.addAll(run(operations.subList(i, Math.min(operations.size(), i + LONGEST_PIPELINE))));
    }
    return Optional.of(calls).filter(all -> all.stream().allMatch(Call::isOk));
  }

  void send(List<Operation> operations) {
    long start = history.now();
    operations.forEach(operation -> pending.add(new Pending(operation, start)));
    try {
      client.send(operations.stream().flatMap(one -> one.requests().stream()).toList());
    } catch (UncheckedIOException e) {
      lose(e);
    }
  }

  /** Waits for the outcome of all that has been sent. */
  List<Call> receive() {
    List<Call> calls = new ArrayList<>();
    while (!pending.isEmpty()) {
      Call call = receive(pending.remove());
      history.add(call);
      calls.add(call);
    }
    return calls;
  }

  /** Closes the connection. What has had no reply is recorded as unknown. */
  @Override
  public void close() {
    disconnect();
    receive();
  }

  private Call receive(Pending sent) {
    List<Reply> replies = new ArrayList<>();
    try {
      while (isOpen && replies.size() < sent.operation.requests().size()) {
        replies.add(client.read());
      }
    } catch (UncheckedIOException e) {
      lose(e);
    }
    if (!isOpen) {
      return ended(sent, Outcome.UNKNOWN, List.of());
    }
    Reply last = replies.get(replies.size() - 1);
    boolean isSound =
        replies.stream().allMatch(one -> !one.isError() || refusal.matcher(one.text()).matches());
    if (isSound && last.isError()) {
      return refused(sent, replies);
    }
    try {
      if (isSound) {
        return ended(sent, Outcome.OK, sent.operation.results().apply(last));
      }
    } catch (IllegalArgumentException | IndexOutOfBoundsException e) {
      // Reported below.
    }
    Call call = ended(sent, Outcome.UNKNOWN, List.of());
    history.report(new Violation(Violation.Kind.WRONG_REPLY, replies + " to " + call));
    return call;
  }

  /** In a transaction the first error is the cause, and EXECABORT only its effect. */
  private Call refused(Pending sent, List<Reply> replies) {
    String error = replies.stream().filter(Reply::isError).findFirst().orElseThrow().text();
    if (!error.startsWith("MOVED ")) {
      return ended(sent, Outcome.NOT_RUN, List.of(), error);
    }
    redirection = Optional.of(error.substring(error.lastIndexOf(' ') + 1));
    return ended(sent, Outcome.REDIRECTED, List.of(), error);
  }

  private Call ended(Pending sent, Outcome outcome, List<Long> results) {
    return ended(sent, outcome, results, "");
  }

  private Call ended(Pending sent, Outcome outcome, List<Long> results, String error) {
    Operation operation = sent.operation;
    return new Call(
        name,
        operation.action(),
        operation.key(),
        operation.argument(),
        !isOnLeader,
        sent.start,
        history.now(),
        outcome,
        results,
        error);
  }

  private void lose(UncheckedIOException cause) {
    if (mustBeAnswered && cause.getCause() instanceof SocketTimeoutException) {
      history.report(
          new Violation(Violation.Kind.WRONG_REPLY, name + " was neither answered nor closed"));
    }
    disconnect();
  }

  private void disconnect() {
    isOpen = false;
    try {
      client.close();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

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

/**
 * One connection, whose every operation goes into the history. It is on the leader from the moment
 * ROLE says so, because a node that loses the lead closes its connections.
 */
final class Session implements AutoCloseable {
  private static final Pattern REFUSAL =
      Pattern.compile("(READONLY|CLUSTERDOWN|LOADING|EXECABORT|UNBLOCKED|MISCONF|OOM) .*");

  private record Pending(Operation operation, long start) {}

  private final String name;
  private final RespClient client;
  private final History history;
  private final boolean mustBeAnswered;
  private final Queue<Pending> pending = new ArrayDeque<>();
  private boolean isOnLeader;
  private boolean isOpen = true;

  private Session(String client, GroupNode node, Duration timeout, History history) {
    this.name = client + " on " + node;
    this.client = new RespClient(node.address(), 2, timeout);
    this.history = history;
    this.mustBeAnswered = timeout.equals(Patience.LIMIT);
  }

  /**
   * Connects and asks for the role. With a timeout of {@link Patience#LIMIT}, a timeout is wrong.
   */
  static Optional<Session> open(String client, GroupNode node, Duration timeout, History history) {
    try {
      Session session = new Session(client, node, timeout, history);
      session.askRole();
      return Optional.of(session).filter(Session::isOpen);
    } catch (UncheckedIOException e) {
      return Optional.empty();
    }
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
        replies.stream().allMatch(one -> !one.isError() || REFUSAL.matcher(one.text()).matches());
    if (isSound && last.isError()) {
      return ended(sent, Outcome.NOT_RUN, List.of());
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

  private Call ended(Pending sent, Outcome outcome, List<Long> results) {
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
        results);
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

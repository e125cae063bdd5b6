package io.sketchd.it.faults;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.harness.GroupNode;
import java.util.List;
import java.util.Optional;

/**
 * A client that connects to the leader before a fault, and speaks at a moment of the fault's
 * choosing. It does nothing if the node has lost the lead already.
 */
final class Witness implements AutoCloseable {
  private final Optional<Session> session;

  Witness(Round round, GroupNode leader) {
    session = round.openIfLeading(leader);
  }

  void send(Operation... pipeline) {
    session.ifPresent(one -> one.send(List.of(pipeline)));
  }

  /** Waits for the replies, or for the node to close the connection, and tells if all went well. */
  boolean listen() {
    return session.filter(one -> one.receive().stream().allMatch(Call::isOk)).isPresent();
  }

  @Override
  public void close() {
    session.ifPresent(Session::close);
  }
}

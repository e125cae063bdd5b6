package io.sketchd.server.network;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.concurrent.EventExecutor;
import io.sketchd.server.dispatch.Dispatcher;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.RejectedExecutionException;

/** What the connections of one event loop share. Only that loop's thread uses it. */
final class Loop {
  private static final long TURN_NANOS = 1_000_000;

  /** While some wait for a turn, one whose requests have just come gets enough for a few. */
  private static final long CROWDED_TURN_NANOS = 50_000;

  final Reception server;
  final Dispatcher dispatcher;
  final Set<Connection> connections = new HashSet<>();

  private final EventExecutor executor;
  private final Runnable askLog = this::askLog;
  private final Runnable deliverLogged = this::deliverLogged;
  private final Runnable onLogSettled = this::onLogSettled;
  private List<Connection> awaitingLog = new ArrayList<>();
  private List<Connection> delivering = new ArrayList<>();
  private long wantedPosition;
  private boolean willAskLog;

  private final Runnable serveYielded;
  private final Queue<Connection> yielded = new ArrayDeque<>();
  private boolean willServeYielded;

  @SuppressWarnings("FutureReturnValueIgnored")
  Loop(Reception server, Dispatcher dispatcher, EventExecutor executor) {
    this.server = server;
    this.dispatcher = dispatcher;
    this.executor = executor;
    serveYielded = server.fatal().guard("serving clients in turn", this::serveYielded);
    executor.scheduleWithFixedDelay(
        server.fatal().guard("an event loop's chores", this::tick), 1, 1, SECONDS);
  }

  /** Runs a task on this loop, after what it is doing. Any thread may call it. */
  void execute(Runnable task) {
    try {
      executor.execute(task);
    } catch (RejectedExecutionException stopping) {
      // The loop has ended, and its connections with it.
    }
  }

  /**
   * Has a connection deliver again once a position of the log is settled. The log hears of it after
   * this turn of the loop has read every ready socket, so they all share one write and one sync.
   */
  void deliverAfterLog(Connection connection, long position) {
    awaitingLog.add(connection);
    if (position > wantedPosition) {
      wantedPosition = position;
      if (!willAskLog) {
        willAskLog = true;
        execute(askLog);
      }
    }
  }

  /** Returns how long a client may be served before the others come first. */
  long turnNanos() {
    return yielded.isEmpty() ? TURN_NANOS : CROWDED_TURN_NANOS;
  }

  /** Gives a connection that has had its turn another, after those that are waiting for one. */
  void serveLater(Connection connection) {
    yielded.add(connection);
    scheduleYielded();
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void scheduleYielded() {
    if (!willServeYielded && !yielded.isEmpty()) {
      willServeYielded = true;
      // A task that is merely queued would run before the loop looks at its sockets again.
      executor.schedule(serveYielded, 0, SECONDS);
    }
  }

  private void serveYielded() {
    long start = System.nanoTime();
    for (int left = yielded.size(); left > 0 && System.nanoTime() - start < TURN_NANOS; left--) {
      yielded.remove().takeTurn(TURN_NANOS);
    }
    willServeYielded = false;
    scheduleYielded();
  }

  private void askLog() {
    willAskLog = false;
    server.log().whenSettled(wantedPosition, onLogSettled);
  }

  private void onLogSettled() {
    execute(deliverLogged);
  }

  private void deliverLogged() {
    List<Connection> due = awaitingLog;
    awaitingLog = delivering;
    delivering = due;
    for (int i = 0; i < due.size(); i++) {
      due.get(i).logAdvanced();
    }
    due.clear();
  }

  private void tick() {
    long now = server.clock().read();
    // G1 fences each store of a reference into an old object, so scratch space is kept young.
    dispatcher.renew();
    List.copyOf(connections).forEach(connection -> connection.tick(now));
  }
}

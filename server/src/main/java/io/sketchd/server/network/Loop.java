package io.sketchd.server.network;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.buffer.PooledByteBufAllocator;
import io.netty.util.concurrent.EventExecutor;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.command.Dispatcher;
import io.sketchd.server.command.Engine;
import io.sketchd.server.command.Lookahead;
import io.sketchd.server.persistence.AppendLog;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What the connections of one event loop share. Only that loop's thread uses it. */
final class Loop {
  final Engine engine;
  final ReplyWriter writer;
  final Dispatcher dispatcher;
  final Lookahead lookahead;
  final Set<Connection> connections = new HashSet<>();

  private final EventExecutor executor;
  private final AppendLog log;
  private final List<Connection> awaitingLog = new ArrayList<>();
  private final Runnable writeLogAndSend = this::writeLogAndSend;
  private @Nullable Outbox outbox;

  @SuppressWarnings("FutureReturnValueIgnored")
  Loop(Engine engine, EventExecutor executor) {
    this.engine = engine;
    this.executor = executor;
    log = engine.persistence().log();
    writer =
        new ReplyWriter(
            PooledByteBufAllocator.DEFAULT, chunk -> Objects.requireNonNull(outbox).add(chunk));
    dispatcher = Dispatcher.create(engine, writer);
    lookahead = new Lookahead(engine);
    executor.scheduleWithFixedDelay(this::tick, 1, 1, SECONDS);
  }

  /** Sends the reply writer's output to this outbox from now on. */
  void writeTo(Outbox target) {
    outbox = target;
    target.follow(writer.position());
  }

  /** Tells whether replies made now could show a write that a crash would lose. */
  boolean logIsBehind() {
    return log.isBehind();
  }

  /**
   * Sends a connection's replies once the log has been written. That happens after this turn of the
   * loop has read every ready socket, so they all share one write and one sync.
   */
  void sendAfterLog(Connection connection) {
    if (awaitingLog.isEmpty()) {
      executor.execute(writeLogAndSend);
    }
    awaitingLog.add(connection);
  }

  private void writeLogAndSend() {
    String failure = log.makeDurable() ? null : log.failure();
    for (int i = 0; i < awaitingLog.size(); i++) {
      awaitingLog.get(i).sendLogged(failure);
    }
    awaitingLog.clear();
  }

  private void tick() {
    long now = engine.clock().millis();
    // G1 fences each store of a reference into an old object, so scratch space is kept young.
    lookahead.renew();
    dispatcher.renew();
    List.copyOf(connections).forEach(connection -> connection.tick(now));
  }
}

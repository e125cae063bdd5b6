package io.sketchd.server.dispatch;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.keyspace.Waiter;
import io.sketchd.server.session.Clients;
import io.sketchd.server.session.Resumption;
import io.sketchd.server.session.Session;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A client in a blocking command. The thread whose write can serve it does so before releasing the
 * key, so nobody can jump the queue, and then hands the reply to the client's own thread.
 */
final class BlockedClient extends Waiter implements Session.KeyWait {
  private static final long BYTES_PER_KEY = 256;

  final Session session;

  /** What the client sent. */
  final Resumption.Retry original;

  private final Function<byte[], Request> retry;
  private final Clients clients;
  private final long bytes;
  private @Nullable Future<?> timeout;

  BlockedClient(
      Session session,
      Resumption.Retry original,
      List<KeyId> keys,
      ValueType<?> type,
      Function<byte[], Request> retry,
      Clients clients) {
    super(keys, type);
    this.session = session;
    this.original = original;
    this.retry = retry;
    this.clients = clients;
    bytes = keys.stream().mapToLong(key -> BYTES_PER_KEY + 2L * key.key().length).sum();
  }

  /** Starts the wait. The keys must be held. */
  void start(long timeoutMillis) {
    clients.reserve(session, bytes, bytes);
    session.block(this);
    enqueue();
    if (timeoutMillis > 0) {
      timeout = session.connection().schedule(() -> giveUp(null), timeoutMillis);
    }
  }

  /** Returns the request that serves it from one key. */
  Request requestFor(KeyId key) {
    return retry.apply(key.key());
  }

  @Override
  public boolean giveUp(@Nullable String error) {
    boolean claimed = claim();
    if (claimed) {
      session.resume(
          error == null
              ? new Resumption.Answer(ReplyWriter::nilArray)
              : Resumption.Answer.failing(error));
    }
    return claimed;
  }

  @Override
  protected void startOver() {
    session.resume(original);
  }

  @Override
  public void end() {
    claim();
    if (timeout != null) {
      timeout.cancel(false);
    }
    dequeue();
    clients.release(bytes);
  }
}

package io.sketchd.server.command;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.keyspace.KeyId;
import io.sketchd.server.keyspace.ValueType;
import io.sketchd.server.keyspace.Waiter;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A client in a blocking command. The thread whose write can serve it does so before unlocking the
 * key, so nobody can jump the queue, and then hands the reply to the client's own thread.
 */
final class BlockedClient extends Waiter {
  private static final long BYTES_PER_KEY = 256;

  private final Session session;
  private final Function<byte[], Request> retry;
  private final long bytes;
  private @Nullable Future<?> timeout;

  BlockedClient(
      Session session, List<KeyId> keys, ValueType<?> type, Function<byte[], Request> retry) {
    super(keys, type);
    this.session = session;
    this.retry = retry;
    bytes = keys.stream().mapToLong(key -> BYTES_PER_KEY + key.key().length).sum();
  }

  /** Serves the clients that a key, which is locked, can now answer, in order of their arrival. */
  static void serveWaiting(Dispatcher dispatcher, KeyId key) {
    while (claimNext(dispatcher.access, key) instanceof BlockedClient blocked) {
      // One that has been killed, and is not yet gone, would take a member and never show it.
      if (!blocked.session.isClosing()) {
        blocked.serve(dispatcher, key);
      }
    }
  }

  void start(Dispatcher dispatcher, long timeoutMillis) {
    dispatcher.engine().clients().reserve(bytes, bytes);
    enqueue(dispatcher.access);
    session.blocked = this;
    session.suspended = true;
    if (timeoutMillis > 0) {
      timeout = session.link().schedule(() -> giveUp(null), timeoutMillis);
    }
  }

  /** Ends the wait with an error, or else a null, unless it has already ended. */
  boolean giveUp(@Nullable String error) {
    boolean claimed = claim();
    if (claimed) {
      answer(error == null ? ReplyWriter::nilArray : Session.failing(error), false);
    }
    return claimed;
  }

  /** Leaves the queues. It runs on the client's own thread. */
  void end(Dispatcher dispatcher) {
    if (session.blocked == this) {
      session.blocked = null;
      session.suspended = false;
      if (timeout != null) {
        timeout.cancel(false);
      }
      dispatcher.access.lock(shards());
      dequeue(dispatcher.access);
      dispatcher.engine().clients().release(bytes);
    }
  }

  private void serve(Dispatcher dispatcher, KeyId key) {
    Request request = retry.apply(firstReadyKey(dispatcher.access, key).key());
    Command command = Objects.requireNonNull(dispatcher.engine().table().find(request));
    String refusal = dispatcher.authorizer().refusal(session, command, request);
    if (refusal != null) {
      answer(Session.failing(refusal), false);
      return;
    }
    List<byte[]> chunks = new ArrayList<>();
    ReplyWriter replies = new ReplyWriter(Dispatcher.HEAP, chunk -> chunks.add(toBytes(chunk)));
    dispatcher.runFor(session, replies, command, request, key.database());
    replies.flush();
    answer(reply -> chunks.forEach(chunk -> reply.raw(chunk, 0, chunk.length)), true);
  }

  /** Sends the reply. The caller must have claimed the wait. */
  private void answer(Consumer<ReplyWriter> answer, boolean wrote) {
    session
        .link()
        .resume(
            dispatcher -> {
              end(dispatcher);
              long from = dispatcher.replyPosition();
              session.answerLate(dispatcher, answer);
              if (wrote) {
                dispatcher.awaitLog(from);
              }
            });
  }

  private static byte[] toBytes(ByteBuf chunk) {
    byte[] bytes = ByteBufUtil.getBytes(chunk);
    chunk.release();
    return bytes;
  }
}

package io.sketchd.server.network;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import io.netty.channel.socket.ChannelInputShutdownEvent;
import io.netty.channel.unix.UnixChannel;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.Request;
import io.sketchd.protocol.RequestParser;
import io.sketchd.server.acl.ProtectedMode;
import io.sketchd.server.acl.User;
import io.sketchd.server.command.Dispatcher;
import io.sketchd.server.command.Engine;
import io.sketchd.server.command.Link;
import io.sketchd.server.command.Session;
import io.sketchd.server.command.Statistics.Event;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's socket. The event loop that reads a request runs and answers it.
 *
 * <p>While a client is suspended, or is behind with reading its replies, its requests wait but are
 * still read: many clients write a whole pipeline before they read anything.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Connection extends ChannelInboundHandlerAdapter implements Link {
  private static final Logger logger = LoggerFactory.getLogger(Connection.class);
  private static final int MAX_REQUESTS_PER_TURN = 8192;
  private static final long MAX_IDLE_BUFFER = 256 * 1024;
  private static final long MAX_UNAUTHENTICATED_BACKLOG = 16 * 1024;
  private static final long KEEP_IDLE_BUFFER_MILLIS = 2000;
  private static final long MAX_STALL_MILLIS = 3000;

  private final Channel channel;
  private final Loop loop;
  private final Engine engine;
  private final Outbox outbox;
  private final RequestParser parser;
  private final Session session;

  private boolean stalled;
  private boolean awaitingLog;
  private boolean inputEnded;
  private boolean dropping;
  private boolean closed;
  private long lastTrafficAt;
  private long queuedAtLastTick;

  Connection(Channel channel, Loop loop) {
    this.channel = channel;
    this.loop = loop;
    engine = loop.engine;
    outbox = new Outbox(channel, engine.clients(), this::repliesSent);
    session = engine.clients().newSession(this, engine.clock().millis());
    parser = new RequestParser(new ClientLimits(engine, session));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    User anonymous = engine.users().anonymous();
    session.setUser(anonymous);
    if (anonymous != null && !ProtectedMode.trusts(engine.config(), channel.remoteAddress())) {
      turnAway(ProtectedMode.REFUSAL);
    } else if (engine.clients().admit(session)) {
      engine.statistics().count(Event.CONNECTIONS, 1);
      loop.connections.add(this);
    } else {
      turnAway("ERR max number of clients reached");
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf input = (ByteBuf) message;
    Consumer<Dispatcher> first = Connection::nothing;
    try {
      engine.statistics().count(Event.BYTES_IN, input.readableBytes());
      if (!session.isClosing()) {
        parser.feed(input);
      }
    } catch (ProtocolException e) {
      engine.statistics().count(Event.REQUEST_LIMIT_DISCONNECTS, 1);
      logger.warn("Dropping the client at {}: {}", remoteAddress(), e.getMessage());
      if (stalled || session.isSuspended()) {
        // An error now would be taken for the reply to an earlier request.
        session.closeAfterReply();
        close();
      } else {
        first = dispatcher -> refuse(e);
      }
    } finally {
      input.release();
    }
    serve(first);
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    deliver();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    if (event instanceof ChannelInputShutdownEvent) {
      inputEnded = true;
      deliver();
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    session.closeAfterReply();
    serve(Dispatcher::disconnect);
    closed = true;
    loop.connections.remove(this);
    outbox.discard();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      logger.error("Dropping the client at {}", remoteAddress(), cause);
    }
    session.closeAfterReply();
    close();
  }

  @Override
  public String remoteAddress() {
    return Addresses.text(channel.remoteAddress());
  }

  @Override
  public String localAddress() {
    return Addresses.text(channel.localAddress());
  }

  @Override
  public int descriptor() {
    return channel instanceof UnixChannel unix ? unix.fd().intValue() : -1;
  }

  @Override
  public long requestBytes() {
    return Math.max(0, parser.bufferedBytes());
  }

  @Override
  public long replyBytes() {
    return outbox.unsentBytes();
  }

  @Override
  public void awaitLog(long from, long to) {
    outbox.markWrite(from, to);
  }

  @Override
  public void resume(Consumer<Dispatcher> action) {
    try {
      channel
          .eventLoop()
          .execute(
              () -> {
                serve(action);
                deliver();
              });
    } catch (RejectedExecutionException stopping) {
      // The loop has ended, and the connection with it.
    }
  }

  @Override
  public Future<?> schedule(Runnable task, long delayMillis) {
    return channel.eventLoop().schedule(task, delayMillis, MILLISECONDS);
  }

  @Override
  public void close() {
    // Never inline: the caller may be in the middle of a command on this very loop.
    resume(
        dispatcher -> {
          session.closeAfterReply();
          dropping = true;
        });
  }

  /**
   * Sends the replies that waited for the log, or, if it failed, errors in place of the writes'.
   */
  void sendLogged(@Nullable String failure) {
    awaitingLog = false;
    if (failure != null && outbox.hasWrites()) {
      outbox.refuseWrites(
          "MISCONF Errors writing to the log, so this write may be lost: " + failure);
    }
    send();
  }

  /** Runs once a second. */
  void tick(long now) {
    // A large reply is done only with its last byte, but the socket's queue shows each step.
    long queued = channel.bytesBeforeWritable();
    lastTrafficAt = queued == queuedAtLastTick ? lastTrafficAt : now;
    queuedAtLastTick = queued;
    long idle = now - Math.max(session.lastActiveAt(), lastTrafficAt);
    long timeout = engine.config().get(Settings.TIMEOUT);
    if (timeout > 0 && idle > timeout * 1000 && !session.isSuspended()) {
      close();
    } else if (idle > KEEP_IDLE_BUFFER_MILLIS) {
      releaseBufferOver(0);
      long held = parser.reservedBytes() + outbox.unsentBytes();
      if (idle > MAX_STALL_MILLIS && engine.clients().isInTheWay(held)) {
        logger.warn(
            "Dropping the client at {}: it is stalled, holding {} bytes", remoteAddress(), held);
        close();
      }
    }
  }

  /** Runs {@code first}, and then as many of the waiting requests as may be run now. */
  private void serve(Consumer<Dispatcher> first) {
    if (closed) {
      return;
    }
    loop.writeTo(outbox);
    loop.dispatcher.begin(session);
    try {
      first.accept(loop.dispatcher);
      runRequests();
    } catch (ProtocolException e) {
      refuse(e);
    } finally {
      loop.dispatcher.end();
    }
    if (session.isClosing()) {
      parser.clear();
    } else {
      releaseBufferOver(MAX_IDLE_BUFFER);
    }
  }

  private void runRequests() throws ProtocolException {
    stalled = false;
    Request[] ahead = loop.lookahead.requests();
    int peeked = 0;
    int next = 0;
    for (int count = 0; mayRunAnother(count); count++) {
      if (next == peeked) {
        next = 0;
        peeked = parser.peek(ahead);
        loop.dispatcher.examine(loop.lookahead, peeked);
      }
      Request request = peeked == 0 ? parser.next() : ahead[next];
      if (request == null) {
        return;
      }
      outbox.startReply(loop.writer.position());
      if (peeked == 0) {
        loop.dispatcher.execute(request);
      } else {
        parser.skip(request);
        loop.dispatcher.execute(loop.lookahead, next++);
      }
      if (outbox.endReply()) {
        replaceOversizedReply();
      }
    }
  }

  private boolean mayRunAnother(int runSoFar) {
    if (session.isSuspended() || session.isClosing()) {
      return false;
    }
    if (isBehind()) {
      stalled = true;
    } else if (runSoFar == MAX_REQUESTS_PER_TURN) {
      stalled = true;
      resume(Connection::nothing);
    }
    return !stalled;
  }

  /** Tells whether the client must read some replies before more of its requests are run. */
  private boolean isBehind() {
    return outbox.isFull()
        || (outbox.unsentBytes() > MAX_UNAUTHENTICATED_BACKLOG && session.user() == null);
  }

  private void turnAway(String error) {
    engine.statistics().count(Event.REJECTED_CONNECTIONS, 1);
    session.closeAfterReply();
    channel
        .writeAndFlush(Unpooled.copiedBuffer("-" + error + "\r\n", US_ASCII))
        .addListener(ChannelFutureListener.CLOSE);
  }

  private void replaceOversizedReply() {
    engine.statistics().count(Event.REPLIES_TOO_LARGE, 1);
    loop.writer.flush();
    outbox.dropReply(loop.writer.position());
    loop.writer.error(
        "ERR the command ran, but its reply exceeds 'client-reply-buffer-limit' or 'maxmemory-clients'");
  }

  private void refuse(ProtocolException cause) {
    engine.statistics().countError("ERR");
    loop.writer.error("ERR " + cause.getMessage());
    session.closeAfterReply();
  }

  private void releaseBufferOver(long bytes) {
    if (parser.reservedBytes() > bytes && parser.bufferedBytes() == 0) {
      parser.clear();
    }
  }

  private void deliver() {
    if (dropping) {
      channel.close();
      return;
    }
    if (awaitingLog || closed) {
      return;
    }
    if (outbox.hasWrites() || loop.logIsBehind()) {
      awaitingLog = true;
      loop.sendAfterLog(this);
    } else {
      send();
    }
  }

  private void send() {
    if (outbox.holdsReplies()) {
      engine.statistics().count(Event.BYTES_OUT, outbox.send());
    }
    boolean finished = inputEnded && !stalled && (!session.isSuspended() || session.isBlocked());
    if ((finished || session.isClosing()) && !closed) {
      session.closeAfterReply();
      // A client that has gone must not be handed an element that it will never see.
      session.unblock(null);
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  private static void nothing(Dispatcher dispatcher) {}

  private void repliesSent() {
    lastTrafficAt = engine.clock().millis();
    if (stalled && !isBehind()) {
      resume(Connection::nothing);
    }
  }
}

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
import io.netty.channel.socket.ChannelInputShutdownReadComplete;
import io.netty.channel.unix.UnixChannel;
import io.netty.handler.ssl.SslCloseCompletionEvent;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.protocol.RequestParser;
import io.sketchd.server.acl.ProtectedMode;
import io.sketchd.server.acl.User;
import io.sketchd.server.config.Settings;
import io.sketchd.server.dispatch.Dispatcher;
import io.sketchd.server.session.ClientConnection;
import io.sketchd.server.session.Session;
import io.sketchd.server.stats.Statistics.Event;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One client's socket. The event loop that reads a request runs and answers it, or hands it to a
 * worker; the client's later requests wait for either.
 *
 * <p>While a client is suspended, or is behind with reading its replies, its requests are still
 * read: many clients write a whole pipeline before they read anything.
 */
@SuppressWarnings("FutureReturnValueIgnored")
final class Connection extends ChannelInboundHandlerAdapter implements ClientConnection {
  /** Why the client's requests are not being run, if they are not. */
  private enum Pause {
    NONE,
    /** It has to read some replies first. */
    BEHIND,
    /** It has had its turn, and goes on when the loop has served the others. */
    YIELDED,
    /** A worker has its session and its latest replies. */
    AWAY
  }

  private static final Logger logger = LoggerFactory.getLogger(Connection.class);
  private static final int MAX_REQUESTS_PER_TURN = 8192;
  private static final long NANOS_TO_SEND_A_BYTE = 4;
  private static final long MAX_IDLE_BUFFER = 256 * 1024;
  private static final long MAX_UNAUTHENTICATED_BACKLOG = 16 * 1024;
  private static final long KEEP_IDLE_BUFFER_MILLIS = 2000;
  private static final long MAX_STALL_MILLIS = 3000;

  /** While it is the server that keeps requests waiting, it reads no further ahead than this. */
  private static final long MAX_READ_AHEAD = 256 * 1024;

  private final Channel channel;
  private final Loop loop;
  private final Reception server;
  private final Outbox outbox;
  private final RequestParser parser;
  private final Session session;

  private Pause pause = Pause.NONE;
  private boolean reading = true;
  private boolean awaitingLog;
  private boolean inputEnded;
  private boolean socketClosed;
  private boolean ended;
  private long unsentAtTurn;
  private long lastTrafficAt;
  private long queuedAtLastTick;

  /** Messages that wait for a worker to hand the replies back. */
  private @Nullable List<Consumer<ReplyWriter>> heldMessages;

  Connection(Channel channel, Loop loop) {
    this.channel = channel;
    this.loop = loop;
    server = loop.server;
    session = server.clients().newSession(this, server.clock().read());
    outbox = new Outbox(channel, server, session, this::repliesSent);
    parser = new RequestParser(new ClientLimits(server, session));
  }

  @Override
  public void channelActive(ChannelHandlerContext context) {
    User anonymous = server.users().anonymous();
    session.setUser(anonymous);
    if (channel.remoteAddress() == null) {
      // It has reset the connection already.
      server.statistics().count(Event.CONNECTIONS, 1);
      close();
    } else if (anonymous != null
        && !ProtectedMode.trusts(server.config(), channel.remoteAddress())) {
      turnAway(ProtectedMode.REFUSAL);
    } else if (server.clients().admit(session)) {
      server.statistics().count(Event.CONNECTIONS, 1);
      loop.connections.add(this);
    } else {
      turnAway("ERR max number of clients reached");
    }
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object message) {
    ByteBuf input = (ByteBuf) message;
    ProtocolException refusal = null;
    try {
      server.statistics().count(Event.BYTES_IN, input.readableBytes());
      if (!session.isClosing() && !inputEnded) {
        parser.feed(input);
      }
    } catch (ProtocolException e) {
      server.statistics().count(Event.REQUEST_LIMIT_DISCONNECTS, 1);
      logger.warn("Dropping the client at {}: {}", remoteAddress(), e.getMessage());
      refusal = e;
    } finally {
      input.release();
    }
    if (refusal != null && (pause != Pause.NONE || session.isSuspended())) {
      // An error now would be taken for the reply to an earlier request.
      close();
    } else {
      serve(refusal, loop.turnNanos());
    }
  }

  @Override
  public void channelReadComplete(ChannelHandlerContext context) {
    deliver();
  }

  @Override
  public void userEventTriggered(ChannelHandlerContext context, Object event) {
    // Netty leaves it to the application to act on a TLS close_notify.
    if (event instanceof ChannelInputShutdownEvent
        || event instanceof ChannelInputShutdownReadComplete
        || event instanceof SslCloseCompletionEvent) {
      session.markGone();
      // Bytes that came with it may have yet to be passed on.
      loop.execute(
          () -> {
            inputEnded = true;
            deliver();
          });
    }
  }

  @Override
  public void channelInactive(ChannelHandlerContext context) {
    socketClosed = true;
    session.markGone();
    deliver();
  }

  @Override
  public void exceptionCaught(ChannelHandlerContext context, Throwable cause) {
    if (!(cause instanceof IOException)) {
      logger.error("Dropping the client at {}", remoteAddress(), cause);
      session.closeAfterReply();
    }
    session.markGone();
    loop.execute(channel::close);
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
  public long bufferBytes() {
    return parser.reservedBytes() + outbox.unsentBytes();
  }

  @Override
  public boolean isBehind() {
    return outbox.isFull()
        || (outbox.unsentBytes() > MAX_UNAUTHENTICATED_BACKLOG && session.user() == null);
  }

  @Override
  public Request keep(Request request) {
    return parser.keep(request);
  }

  @Override
  public void wake() {
    loop.execute(() -> goOnAfter(Pause.NONE, loop.turnNanos()));
  }

  @Override
  public void handBack() {
    loop.execute(
        () -> {
          writeHeldMessages();
          goOnAfter(Pause.AWAY, loop.turnNanos());
        });
  }

  @Override
  public void push(Consumer<ReplyWriter> message) {
    loop.execute(
        () -> {
          heldMessages = heldMessages == null ? new ArrayList<>() : heldMessages;
          heldMessages.add(message);
          if (pause != Pause.AWAY) {
            writeHeldMessages();
            deliver();
          }
        });
  }

  @Override
  public Future<?> schedule(Runnable task, long delayMillis) {
    return channel.eventLoop().schedule(task, delayMillis, MILLISECONDS);
  }

  @Override
  public void close() {
    session.closeAfterReply();
    // Never inline: the caller may be in the middle of a command on this very loop.
    loop.execute(channel::close);
  }

  void takeTurn(long nanos) {
    goOnAfter(Pause.YIELDED, nanos);
  }

  void logAdvanced() {
    awaitingLog = false;
    deliver();
  }

  /** Runs once a second. */
  void tick(long now) {
    // A large reply is done only with its last byte, but the socket's queue shows each step.
    long queued = channel.bytesBeforeWritable();
    boolean waitsForServer = pause == Pause.AWAY || awaitingLog;
    lastTrafficAt = queued == queuedAtLastTick && !waitsForServer ? lastTrafficAt : now;
    queuedAtLastTick = queued;
    long idle = now - Math.max(session.lastActiveAt(), lastTrafficAt);
    long timeout = server.config().get(Settings.TIMEOUT);
    if (timeout > 0 && idle > timeout * 1000 && !session.isSuspended() && !session.isSubscribed()) {
      close();
    } else if (idle > KEEP_IDLE_BUFFER_MILLIS) {
      releaseBufferOver(0);
      long held = bufferBytes();
      if (idle > MAX_STALL_MILLIS && server.clients().isInTheWay(held)) {
        logger.warn(
            "Dropping the client at {}: it is stalled, holding {} bytes", remoteAddress(), held);
        close();
      }
    }
  }

  private void writeHeldMessages() {
    List<Consumer<ReplyWriter>> messages = heldMessages;
    heldMessages = null;
    if (messages == null || session.isClosing()) {
      return;
    }
    if (isBehind()) {
      logger.warn("Dropping the client at {}: it does not read its messages", remoteAddress());
      close();
      return;
    }
    ReplyWriter writer = new ReplyWriter(channel.alloc(), outbox.open()::add);
    writer.useResp3(session.isResp3());
    messages.forEach(message -> message.accept(writer));
    writer.flush();
  }

  private void goOnAfter(Pause over, long turnNanos) {
    if (pause == over) {
      pause = Pause.NONE;
    }
    serve(null, turnNanos);
    deliver();
  }

  /** Runs as many of the waiting requests as may be run now, or else refuses them. */
  private void serve(@Nullable ProtocolException refusal, long turnNanos) {
    if (!ended && !isKeptWaiting()) {
      runBatch(refusal, turnNanos);
    }
    if (session.isClosing()) {
      parser.clear();
    } else {
      releaseBufferOver(MAX_IDLE_BUFFER);
    }
    boolean reads = !isKeptWaiting() || parser.bufferedBytes() < MAX_READ_AHEAD;
    if (reads != reading) {
      reading = reads;
      channel.config().setAutoRead(reads);
    }
  }

  private void runBatch(@Nullable ProtocolException refusal, long turnNanos) {
    Dispatcher dispatcher = loop.dispatcher;
    pause = Pause.NONE;
    unsentAtTurn = outbox.unsentBytes();
    try {
      dispatcher.begin(session, outbox.open());
      if (refusal != null) {
        throw refusal;
      }
      runRequests(dispatcher, turnNanos);
    } catch (ProtocolException e) {
      dispatcher.refuse(e);
    } catch (RuntimeException | Error e) {
      // Handlers' failures never come this far, so the books that all clients share are in doubt.
      server.fatal().report("serving a client", e);
      close();
    } finally {
      if (dispatcher.isLeaving()) {
        pause = Pause.AWAY;
      }
      dispatcher.end();
    }
  }

  private void runRequests(Dispatcher dispatcher, long turnNanos) throws ProtocolException {
    Request[] ahead = dispatcher.nextRequests();
    int peeked = 0;
    int next = 0;
    for (int count = 0; mayRunAnother(dispatcher, count, turnNanos); count++) {
      if (next == peeked) {
        next = 0;
        peeked = parser.peek(ahead);
        dispatcher.examine(peeked);
      }
      if (peeked > 0) {
        parser.skip(ahead[next]);
        dispatcher.execute(next++);
      } else {
        Request request = parser.next();
        if (request == null) {
          return;
        }
        dispatcher.execute(request);
      }
    }
  }

  private boolean mayRunAnother(Dispatcher dispatcher, int runSoFar, long turnNanos) {
    if (dispatcher.isLeaving() || session.isSuspended() || session.isClosing()) {
      return false;
    }
    if (isBehind()) {
      pause = Pause.BEHIND;
      return false;
    }
    if ((runSoFar == MAX_REQUESTS_PER_TURN || (runSoFar > 1 && turnSoFar(dispatcher) > turnNanos))
        && parser.bufferedBytes() > 0) {
      pause = Pause.YIELDED;
      loop.serveLater(this);
      return false;
    }
    return true;
  }

  /**
   * Counts the sending of the replies too, which comes later and can take longer than making them.
   */
  private long turnSoFar(Dispatcher dispatcher) {
    return dispatcher.batchNanos() + NANOS_TO_SEND_A_BYTE * (outbox.unsentBytes() - unsentAtTurn);
  }

  private boolean isKeptWaiting() {
    return pause == Pause.AWAY || pause == Pause.YIELDED;
  }

  private void turnAway(String error) {
    server.statistics().count(Event.REJECTED_CONNECTIONS, 1);
    session.closeAfterReply();
    channel
        .writeAndFlush(Unpooled.copiedBuffer("-" + error + "\r\n", US_ASCII))
        .addListener(ChannelFutureListener.CLOSE);
  }

  private void releaseBufferOver(long bytes) {
    if (parser.reservedBytes() > bytes && parser.bufferedBytes() == 0) {
      parser.clear();
    }
  }

  private void deliver() {
    if (socketClosed) {
      endUnlessKeptWaiting();
      return;
    }
    if (awaitingLog) {
      return;
    }
    long position = outbox.send(pause != Pause.AWAY);
    if (position != 0) {
      awaitingLog = true;
      loop.deliverAfterLog(this, position);
    } else if (pause != Pause.AWAY && (session.isClosing() || hasSaidAll())) {
      session.closeAfterReply();
      channel.writeAndFlush(Unpooled.EMPTY_BUFFER).addListener(ChannelFutureListener.CLOSE);
    }
  }

  /** Tells whether the client has ended its side, and is owed nothing more. */
  private boolean hasSaidAll() {
    return inputEnded
        && pause == Pause.NONE
        && (!session.isSuspended() || session.abandonKeyWait());
  }

  /**
   * Requests that had arrived are run although the socket has closed, as a write may want no reply.
   */
  private void endUnlessKeptWaiting() {

    if (!ended && !isKeptWaiting()) {
      ended = true;
      outbox.discard();
      session.end();
      parser.clear();
      loop.connections.remove(this);
    }
  }

  private void repliesSent() {
    lastTrafficAt = server.clock().latest();
    if (pause == Pause.BEHIND && channel.isActive() && !isBehind()) {
      pause = Pause.YIELDED;
      loop.serveLater(this);
    }
  }
}

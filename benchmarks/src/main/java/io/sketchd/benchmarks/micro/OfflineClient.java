package io.sketchd.benchmarks.micro;

import io.netty.buffer.ByteBuf;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.protocol.RequestLimits;
import io.sketchd.protocol.RequestParser;
import io.sketchd.server.Engine;
import io.sketchd.server.dispatch.Dispatcher;
import io.sketchd.server.session.ClientConnection;
import io.sketchd.server.session.ReplyBuffer;
import io.sketchd.server.session.Session;
import java.util.concurrent.Future;
import java.util.concurrent.Semaphore;
import java.util.function.Consumer;

/** Does to a client's bytes what an event loop does, from parsing to the replies' buffer. */
final class OfflineClient implements ClientConnection, RequestLimits {
  private final RequestParser parser = new RequestParser(this);
  private final Dispatcher dispatcher;
  private final ReplyBuffer replies;
  private final Semaphore handedBack = new Semaphore(0);
  private final Session session;

  OfflineClient(Engine engine) {
    dispatcher = engine.newDispatcher();

    session = engine.clients().newSession(this, engine.store().clock().read());
    replies = new ReplyBuffer(engine.clients(), session);
    session.setUser(engine.users().anonymous());
  }

  void run(ByteBuf requests) throws ProtocolException {
    parser.feed(requests);
    for (boolean leaves = true; leaves; ) {
      dispatcher.begin(session, replies);
      runRequests();
      leaves = dispatcher.isLeaving();
      dispatcher.end();
      if (leaves) {
        handedBack.acquireUninterruptibly();
      }
    }
    replies.discard();
  }

  /** Runs requests until none is left, or one needs a worker. */
  private void runRequests() throws ProtocolException {
    Request[] views = dispatcher.nextRequests();
    while (!dispatcher.isLeaving()) {
      int count = parser.peek(views);
      dispatcher.examine(count);
      for (int i = 0; i < count && !dispatcher.isLeaving(); i++) {
        parser.skip(views[i]);
        dispatcher.execute(i);
      }
      if (count == 0) {
        Request request = parser.next();
        if (request == null) {
          return;
        }
        dispatcher.execute(request);
      }
    }
  }

  @Override
  public int maxArguments() {
    return Integer.MAX_VALUE;
  }

  @Override
  public int maxArgumentBytes() {
    return Integer.MAX_VALUE;
  }

  @Override
  public int maxBufferedBytes() {
    return Integer.MAX_VALUE;
  }

  @Override
  public String remoteAddress() {
    return "offline";
  }

  @Override
  public String localAddress() {
    return "offline";
  }

  @Override
  public int descriptor() {
    return -1;
  }

  @Override
  public long requestBytes() {
    return parser.bufferedBytes();
  }

  @Override
  public long replyBytes() {
    return 0;
  }

  @Override
  public long bufferBytes() {
    return 0;
  }

  @Override
  public boolean isBehind() {
    return false;
  }

  @Override
  public Request keep(Request request) {
    return request.copy();
  }

  @Override
  public void wake() {
    throw new UnsupportedOperationException("nothing here waits");
  }

  @Override
  public void handBack() {
    handedBack.release();
  }

  @Override
  public void push(Consumer<ReplyWriter> message) {
    throw new UnsupportedOperationException("nothing here subscribes");
  }

  @Override
  public Future<?> schedule(Runnable task, long delayMillis) {
    throw new UnsupportedOperationException("nothing here waits");
  }

  @Override
  public void close() {}
}

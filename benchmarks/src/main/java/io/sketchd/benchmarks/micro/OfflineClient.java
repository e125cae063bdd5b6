package io.sketchd.benchmarks.micro;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.PooledByteBufAllocator;
import io.sketchd.protocol.ProtocolException;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.protocol.RequestLimits;
import io.sketchd.protocol.RequestParser;
import io.sketchd.server.command.Dispatcher;
import io.sketchd.server.command.Engine;
import io.sketchd.server.command.Link;
import io.sketchd.server.command.Lookahead;
import io.sketchd.server.command.Session;
import java.util.concurrent.Future;
import java.util.function.Consumer;

/** Does to a client's bytes what an event loop does, from parsing to the replies' buffer. */
final class OfflineClient implements Link, RequestLimits {
  private final RequestParser parser = new RequestParser(this);
  private final Dispatcher dispatcher;
  private final Lookahead lookahead;
  private final Session session;

  OfflineClient(Engine engine) {
    dispatcher =
        Dispatcher.create(
            engine, new ReplyWriter(PooledByteBufAllocator.DEFAULT, ByteBuf::release));
    lookahead = new Lookahead(engine);
    session = engine.clients().newSession(this, engine.clock().millis());
    session.setUser(engine.users().anonymous());
  }

  void run(ByteBuf requests) throws ProtocolException {
    parser.feed(requests);
    dispatcher.begin(session);
    Request[] views = lookahead.requests();
    for (int count = parser.peek(views); count > 0; count = parser.peek(views)) {
      dispatcher.examine(lookahead, count);
      for (int i = 0; i < count; i++) {
        parser.skip(views[i]);
        dispatcher.execute(lookahead, i);
      }
    }
    for (Request request = parser.next(); request != null; request = parser.next()) {
      dispatcher.execute(request);
    }
    dispatcher.end();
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
  public void awaitLog(long from, long to) {
    throw new UnsupportedOperationException("the log is off");
  }

  @Override
  public void resume(Consumer<Dispatcher> action) {
    throw new UnsupportedOperationException("nothing here waits");
  }

  @Override
  public Future<?> schedule(Runnable task, long delayMillis) {
    throw new UnsupportedOperationException("nothing here waits");
  }

  @Override
  public void close() {}
}

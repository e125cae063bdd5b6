package io.sketchd.server.session;

import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import java.util.concurrent.Future;
import java.util.function.Consumer;

/** What commands need of a client's connection. Any thread may use it, unless stated. */
public interface ClientConnection {
  /** Returns the client's address, as {@code host:port}. */
  String remoteAddress();

  /** Returns the server's address, as {@code host:port}. */
  String localAddress();

  /** Returns the socket's file descriptor, or -1 if the transport does not tell. */
  int descriptor();

  /** Returns the bytes received and not yet run. */
  long requestBytes();

  /** Returns the bytes of replies not yet sent. */
  long replyBytes();

  /** Returns the memory of its buffers for both. */
  long bufferBytes();

  /** Tells whether the client has to read some replies before more of its requests are run. */
  boolean isBehind();

  /** Returns a lasting form of the request that the connection's own thread is running. */
  Request keep(Request request);

  /** Has the connection's own thread look at the session again, and go on with its requests. */
  void wake();

  /** Ends the time for which a worker had the session and its replies, and then wakes. */
  void handBack();

  /**
   * Has the connection's own thread write what no request asked for, between two replies and in the
   * order of these calls. A client that {@link #isBehind} is dropped instead.
   */
  void push(Consumer<ReplyWriter> message);

  /** Runs a task later, on the connection's own thread. */
  Future<?> schedule(Runnable task, long delayMillis);

  /** Drops the connection at once. */
  void close();
}

package io.sketchd.server.command;

import java.util.concurrent.Future;
import java.util.function.Consumer;

/** What commands need of a client's connection. The network layer provides it. */
public interface Link {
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

  /** Marks a range of the reply writer's output as one reply that needs the log to be written. */
  void awaitLog(long from, long to);

  /** Runs an action on the connection's own thread, then goes on with its requests. Any thread. */
  void resume(Consumer<Dispatcher> action);

  /** Runs a task later, on the connection's own thread. */
  Future<?> schedule(Runnable task, long delayMillis);

  /** Drops the connection at once. Any thread may call it. */
  void close();
}

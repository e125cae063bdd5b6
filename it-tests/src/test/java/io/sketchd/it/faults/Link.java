package io.sketchd.it.faults;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Executor;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;

/** A proxy for the connections that one node makes to another. */
final class Link implements AutoCloseable {
  /** One direction of all those connections. */
  static final class Flow {
    private static final long UNLIMITED = Long.MAX_VALUE;

    private final AtomicLong carried = new AtomicLong();
    private volatile long bytesPerSecond = UNLIMITED;

    /** Holds back all bytes, and the end of a connection too, as when packets are dropped. */
    void silence() {
      bytesPerSecond = 0;
    }

    void open() {
      bytesPerSecond = UNLIMITED;
    }

    void limit(long newBytesPerSecond) {
      bytesPerSecond = newBytesPerSecond;
    }

    long carried() {
      return carried.get();
    }

    private void admit(int bytes) {
      long rate = bytesPerSecond;
      for (; rate == 0; rate = bytesPerSecond) {
        LockSupport.parkNanos(5_000_000);
      }
      LockSupport.parkNanos(bytes * 1_000_000_000L / rate);
      carried.addAndGet(bytes);
    }
  }

  final Flow requests = new Flow();
  final Flow replies = new Flow();

  private final Executor threads;
  private final List<ServerSocket> listeners = new CopyOnWriteArrayList<>();
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean isRefusing;

  Link(Executor threads) {
    this.threads = threads;
  }

  /** Forwards a port of another loopback address to the same port of 127.0.0.1. */
  void forward(String address, int port) throws IOException {
    ServerSocket listener = new ServerSocket();
    listeners.add(listener);
    listener.bind(new InetSocketAddress(address, port));
    threads.execute(
        () -> {
          while (!listener.isClosed()) {
            accept(listener, port);
          }
        });
  }

  /** Resets the connections, and each new one until {@link #heal}. */
  void refuse() {
    isRefusing = true;
    sockets.forEach(this::reset);
  }

  /** Lets all through again, beginning with what was held back. */
  void heal() {
    isRefusing = false;
    requests.open();
    replies.open();
  }

  @Override
  public void close() throws IOException {
    for (ServerSocket listener : listeners) {
      listener.close();
    }
    refuse();
    heal();
  }

  private void accept(ServerSocket listener, int port) {
    Socket callee = new Socket();
    Socket caller = null;
    try {
      caller = listener.accept();
      sockets.addAll(List.of(caller, callee));
      if (!isRefusing) {
        callee.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
        carry(caller, callee, requests);
        carry(callee, caller, replies);
        return;
      }
    } catch (IOException | RejectedExecutionException e) {
      // The node is down, which the reset tells its caller, or the test is over.
    }
    reset(callee);
    if (caller != null) {
      reset(caller);
    }
  }

  private void carry(Socket from, Socket to, Flow flow) throws IOException {
    to.setTcpNoDelay(true);
    threads.execute(
        () -> {
          byte[] buffer = new byte[16 * 1024];
          try {
            for (int n; (n = from.getInputStream().read(buffer)) >= 0; ) {
              flow.admit(n);
              to.getOutputStream().write(buffer, 0, n);
            }
          } catch (IOException e) {
            // Either end has gone.
          }
          flow.admit(0);
          release(from);
          release(to);
        });
  }

  private void reset(Socket socket) {
    try {
      socket.setSoLinger(true, 0);
    } catch (IOException e) {
      // It is closed already.
    }
    release(socket);
  }

  private void release(Socket socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      // Nothing more can be done with it.
    }
  }
}

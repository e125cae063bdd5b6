package io.sketchd.benchmarks.group;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Proxy;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;

/** A TCP proxy that can go silent, as a cut cable does: it neither delivers nor hangs up. */
final class Relay implements Closeable {
  private static final int BUFFER_BYTES = 16 * 1024;

  private final ServerSocket listener = new ServerSocket();
  private final InetSocketAddress target;
  private final Set<Socket> sockets = ConcurrentHashMap.newKeySet();
  private volatile boolean isCut;

  Relay(InetSocketAddress address, InetSocketAddress target) throws IOException {
    this.target = target;
    try {
      listener.bind(address);
    } catch (IOException e) {
      listener.close();
      throw new IOException("cannot listen on " + address + ": " + e.getMessage(), e);
    }
    inBackground(this::accept);
  }

  void cut() {
    isCut = true;
  }

  /** Delivers again. The connections that have lost bytes are closed. */
  void mend() {
    sockets.forEach(this::drop);
    isCut = false;
  }

  @Override
  public void close() throws IOException {
    listener.close();
    sockets.forEach(this::drop);
  }

  private void accept() {
    while (!listener.isClosed()) {
      Socket callee = new Socket(Proxy.NO_PROXY);
      try {
        link(listener.accept(), callee);
      } catch (IOException closed) {
        drop(callee);
      }
    }
  }

  private void link(Socket caller, Socket callee) {
    sockets.add(caller);
    sockets.add(callee);
    try {
      callee.connect(target);
      inBackground(() -> carry(caller, callee));
      inBackground(() -> carry(callee, caller));
    } catch (IOException targetIsDown) {
      drop(caller);
      drop(callee);
    }
  }

  private void carry(Socket from, Socket to) {
    byte[] buffer = new byte[BUFFER_BYTES];
    try {
      to.setTcpNoDelay(true);
      for (int count = 0; count >= 0; count = from.getInputStream().read(buffer)) {
        if (!isCut) {
          to.getOutputStream().write(buffer, 0, count);
        }
      }
    } catch (IOException e) {
      // It ends as it would at the end of the stream.
    }
    if (!isCut) {
      drop(from);
      drop(to);
    }
  }

  private void drop(Socket socket) {
    sockets.remove(socket);
    try {
      socket.close();
    } catch (IOException e) {
      // It is of no more use either way.
    }
  }

  private static void inBackground(Runnable task) {
    Thread thread = new Thread(task, "relay");
    thread.setDaemon(true);
    thread.start();
  }
}

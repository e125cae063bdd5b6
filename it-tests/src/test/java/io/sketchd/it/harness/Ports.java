package io.sketchd.it.harness;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Ports for servers that must know theirs before they start. They lie below the range from which
 * the system draws, so no outgoing connection takes one while its server is down.
 */
public final class Ports {
  /** A node's port for peers is by default its port for clients plus this. */
  public static final int PEER_OFFSET = 10_000;

  private static final int FIRST = 12_000;
  private static final int COUNT = 10_000;

  // Two builds on one machine start far apart.
  private static final AtomicInteger next =
      new AtomicInteger((int) (ProcessHandle.current().pid() * 613 % COUNT));

  private Ports() {}

  /** Returns a port that is free, as is the one {@link #PEER_OFFSET} above it. */
  public static int free() {
    for (int tries = 0; tries < COUNT; tries++) {
      int port = FIRST + next.getAndIncrement() % COUNT;
      if (isFree(port) && isFree(port + PEER_OFFSET)) {
        return port;
      }
    }
    throw new IllegalStateException("no port is free");
  }

  private static boolean isFree(int port) {
    try (ServerSocket socket = new ServerSocket()) {
      socket.bind(new InetSocketAddress(InetAddress.getLoopbackAddress(), port));
      return true;
    } catch (IOException e) {
      return false;
    }
  }
}

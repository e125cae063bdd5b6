package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Server;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;

/** Servers that fail over by themselves, and whose leader can be cut off from all but clients. */
public interface Partitionable extends Replicated, Closeable {
  /** The name that Sentinel clients ask for. */
  String MASTER_NAME = "sketchd";

  /** Returns the addresses that answer the Sentinel protocol. */
  List<InetSocketAddress> sentinels();

  /** Returns where a client reaches the node that a Sentinel has named by this port. */
  InetSocketAddress direct(int announcedPort);

  /** Silences all traffic between the leader and the other servers, in both directions. */
  void cutOff(Server leader) throws IOException;

  void mend();
}

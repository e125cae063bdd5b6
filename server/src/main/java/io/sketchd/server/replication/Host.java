package io.sketchd.server.replication;

import io.sketchd.server.config.NodeAddress;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Group;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * What a node offers its {@link Passenger}. Any thread may call it, once the passenger has started.
 */
public interface Host extends Group {
  DataStore store();

  Background background();

  String nodeId();

  /** Returns an id of the group that anyone may see. */
  String shardId();

  /** Returns the leader's address, if this node follows another. */
  @Nullable NodeAddress otherLeader();

  /** Sends a packet to any node's peer port. The failure's message says why in words. */
  CompletableFuture<Packet> send(NodeAddress node, Packet request, long millis);

  /** Asks a node for its {@link #introduction} on its client port, and waits. */
  Fields greet(NodeAddress node) throws IOException;
}

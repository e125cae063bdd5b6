package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Server;
import io.sketchd.server.slot.SlotSet;
import java.io.Closeable;
import java.io.IOException;
import java.util.List;

/** A cluster of our own, whose shards start with even ranges of slots, in order. */
public interface Sharded extends Closeable {
  /** One shard's servers. */
  record Shard(String name, List<Server> nodes) implements Replicated {}

  /** Returns what the report calls it. */
  String name();

  List<Shard> shards();

  /** Tells whether a client has to send WAIT for a write to be on a second node. */
  boolean needsWait();

  /** Moves slots between two leaders, and returns once the target owns them. */
  void move(SlotSet.Range slots, Server source, Server target) throws IOException;

  /** Returns the servers of all shards. */
  default List<Server> nodes() {
    return shards().stream().flatMap(shard -> shard.nodes().stream()).toList();
  }
}

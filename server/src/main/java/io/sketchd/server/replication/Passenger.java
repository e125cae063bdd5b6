package io.sketchd.server.replication;

import java.io.IOException;
import java.util.Map;

/** What makes a group a shard. The node tells it what happens, and no method but one may wait. */
public interface Passenger {
  Passenger NONE = new Passenger() {};

  /** The node knows its group, and can reach others. */
  default void start() {}

  /** Works for as long as this lead lasts, on a thread of its own. */
  default void lead(Lead lead) throws IOException, InterruptedException {}

  /** Answers another shard, on a thread that may wait. */
  default Packet answer(Packet request) throws IOException {
    throw new IOException("it is not part of a cluster");
  }

  /** Returns what a shard that has no cluster yet needs to know of this one. */
  default Map<String, String> introduction() {
    return Map.of();
  }
}

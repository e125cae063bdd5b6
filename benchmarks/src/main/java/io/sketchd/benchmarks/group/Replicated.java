package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Info;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** Servers that hold the same data, one of which takes the writes. */
public interface Replicated {
  /** How long a failover or a catching up may take before it counts as a hang. */
  Duration PATIENCE = Duration.ofMinutes(2);

  /** Returns what the report calls them. */
  String name();

  List<Server> nodes();

  /** Waits until one leads and all the others follow it, and returns that one. */
  default Server awaitLeader() throws IOException {
    List<Server> leaders = new ArrayList<>();
    Poll.until(
        "a leader of " + name() + " that all follow",
        PATIENCE,
        () -> {
          leaders.clear();
          int following = 0;
          for (Server node : nodes()) {
            Info info = infoOf(node);
            if (info.isMaster()) {
              leaders.add(node);
            } else if (info.isLinkedReplica()) {
              following++;
            }
          }
          return leaders.size() == 1 && following == nodes().size() - 1;
        });
    return leaders.get(0);
  }

  /** Tells whether any node but this one takes writes. */
  default boolean hasLeaderBesides(Server former) throws IOException {
    for (Server node : nodes()) {
      if (!node.equals(former) && infoOf(node).isMaster()) {
        return true;
      }
    }
    return false;
  }

  /** Waits until no copying or saving is left to take the cores from the next contender. */
  default void settle() throws IOException {
    Server leader = awaitLeader();
    // WAIT is about its own connection's writes, so this one has to write last.
    leader.call("SET", "settled", "yes");
    int followers = nodes().size() - 1;
    if (followers > 0 && leader.callForNumber("WAIT", "" + followers, "60000") < followers) {
      throw new IOException("the followers of " + name() + " do not catch up");
    }
    for (Server node : nodes()) {
      node.awaitSaved();
    }
  }

  /** Returns the CPU time that all the nodes have used. */
  default double cpuSeconds() throws IOException {
    double seconds = 0;
    for (Server node : nodes()) {
      seconds += node.info().cpuSeconds();
    }
    return seconds;
  }

  /** A server whose role changes closes its clients, so a failure is tried once more. */
  private static Info infoOf(Server node) throws IOException {
    try {
      return node.info();
    } catch (IOException closed) {
      return node.info();
    }
  }
}

package io.sketchd.server.group;

import io.sketchd.server.config.NodeAddress;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The group that this node belongs to. Any thread may call any method, and none waits. A future
 * never fails: one for a change gives null if it was made, and otherwise the reason in words.
 */
public interface Group {
  /** Hears of each new leader, on a thread that it must not hold up. */
  @FunctionalInterface
  interface LeaderListener {
    /** {@code former} is null for the first leader that this process learns of. */
    void changed(@Nullable NodeAddress former, NodeAddress leader);
  }

  GroupStatus status();

  void addLeaderListener(LeaderListener listener);

  /** Runs a brief task each time that this node asks the members, always on the same thread. */
  void addPollListener(Runnable listener);

  /**
   * Gives the number of followers that have stored and applied all writes so far, as soon as that
   * is at least {@code wanted} or the time is up. It is 0 unless this node leads. Cancelling the
   * future ends the watch.
   *
   * @param timeoutMillis 0 for no limit
   */
  CompletableFuture<Integer> awaitCopies(int wanted, long timeoutMillis);

  /**
   * Has the leader hand over. Any member takes the request.
   *
   * @param node a member's id or address, or empty for the follower that is furthest ahead
   */
  CompletableFuture<@Nullable String> handOver(String node);

  /** Takes a member, named by its id or address, out of the group. Any member takes the request. */
  CompletableFuture<@Nullable String> remove(String node);

  /** Returns what a node that has no group yet needs to know of this one. */
  Map<String, String> introduction();

  /** Starts to add the node that these fields describe. It asks again until it is a member. */
  CompletableFuture<@Nullable String> admit(Fields applicant);
}

package io.sketchd.server.cluster;

import io.sketchd.server.slot.SlotSet;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The cluster that this node's group is a shard of. Any thread may call any method, and none waits.
 * Only the shard's leader makes a change. Its future never fails: it gives null if the change was
 * made, and otherwise the reason in words.
 */
public interface Cluster {
  /** Running totals of this process. The moves are those that it began, as a source's leader. */
  record Counters(long movesDone, long movesUndone, long gossipMessages, long gossipBytes) {}

  ShardStatus status();

  Counters counters();

  /**
   * Gives some of this shard's slots to another.
   *
   * @param target a shard's id, or the id or address of one of its nodes
   */
  CompletableFuture<@Nullable String> move(SlotSet slots, String target);

  /** Takes this shard, which must have no slots, out of the cluster. */
  CompletableFuture<@Nullable String> retire();

  /** Takes the slots of the shard whose nodes had this one's addresses, and lost their folders. */
  CompletableFuture<@Nullable String> adopt();
}

package io.sketchd.server.cli;

import io.sketchd.server.cli.ShardView.Answer;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;

/**
 * A cluster, as all its shards describe it. The node that the user named may be behind the times.
 *
 * @param entry that node's first answer
 * @param atlas all that any of them knows
 * @param shards those that have not retired, in the order of their slots
 */
record Survey(Answer entry, Atlas atlas, List<ShardView> shards) {
  static Survey of(Remote remote) throws IOException {
    return of(Answer.of(remote));
  }

  static Survey of(Answer entry) {
    return of(entry, entry.status().atlas());
  }

  private static Survey of(Answer entry, Atlas known) {
    Atlas atlas = known;
    Map<String, ShardView> views = new HashMap<>();
    while (true) {
      // All at once, or each shard that does not answer would add its timeouts.
      List<CompletableFuture<ShardView>> questions =
          atlas.shards().stream()
              .filter(shard -> !views.containsKey(shard.id()))
              .map(
                  shard ->
                      CompletableFuture.supplyAsync(
                          () -> ShardView.ask(shard, entry), Survey::inBackground))
              .toList();
      if (questions.isEmpty()) {
        return new Survey(
            entry,
            atlas,
            atlas.shards().stream()
                .map(one -> Objects.requireNonNull(views.get(one.id())))
                .toList());
      }
      for (CompletableFuture<ShardView> question : questions) {
        ShardView view = question.join();
        views.put(view.shard().id(), view);
        atlas = view.answer() == null ? atlas : atlas.mergedWith(view.answer().status().atlas());
      }
    }
  }

  static void inBackground(Runnable task) {
    Thread thread = new Thread(task, "question");
    thread.setDaemon(true);
    thread.start();
  }

  /** Asks all shards again. It does not need the node that the user named. */
  Survey again() {
    return of(entry, atlas);
  }

  /** Asks one shard again, even if it has retired. */
  ShardView ask(String shardId) {
    return ShardView.ask(shard(shardId), entry);
  }

  Shard shard(String id) {
    return Objects.requireNonNull(atlas.shard(id));
  }

  SlotSet slotsOf(ShardView view) {
    return atlas.slotsOf(shard(view.shard().id()));
  }

  SlotSet unowned() {
    return shards.stream().map(this::slotsOf).reduce(SlotSet.ALL, SlotSet::minus);
  }

  /** Returns the id of the named node's shard, or throws if that is in no cluster yet. */
  String ownId() throws IOException {
    if (entry.status().own() == null) {
      throw new IOException(
          entry.name() + " is not in a cluster yet; its log says what it waits for");
    }
    return entry.status().shardId();
  }
}

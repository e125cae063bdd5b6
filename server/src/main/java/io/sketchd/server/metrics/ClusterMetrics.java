package io.sketchd.server.metrics;

import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.slot.HashSlot;
import java.util.List;

/** The metrics that only a cluster's node has. */
@SuppressWarnings("LongDoubleConversion")
final class ClusterMetrics {
  private ClusterMetrics() {}

  static void addTo(Page page, ShardStatus status, Cluster.Counters counters) {
    shards(page, status);
    move(page, status);
    Page.Metric moves =
        page.counter("sketchd_cluster_moves_total", "Moves that this process began, and ended.");
    moves.add(counters.movesDone(), "outcome", "done");
    moves.add(counters.movesUndone(), "outcome", "undone");
    page.counter("sketchd_cluster_gossip_messages_total", "Messages about other shards.")
        .add(counters.gossipMessages());
    page.counter("sketchd_cluster_gossip_bytes_total", "Their size.").add(counters.gossipBytes());
  }

  private static void shards(Page page, ShardStatus status) {
    Atlas atlas = status.atlas();
    Shard own = status.own();
    List<Shard> known = atlas.shards();
    List<Shard> silent =
        known.stream().filter(shard -> status.silent().contains(shard.id())).toList();
    page.gauge("sketchd_cluster_slots_owned", "Slots that this node's shard owns.")
        .add(own == null ? 0 : atlas.slotsOf(own).size());
    page.gauge("sketchd_cluster_slots_unassigned", "Slots that have no known owner.")
        .add(HashSlot.COUNT - slotsOf(known, atlas));
    page.gauge("sketchd_cluster_slots_silent", "Slots of the shards that do not answer.")
        .add(slotsOf(silent, atlas));
    page.gauge("sketchd_cluster_shards", "Shards that this node knows, but for retired ones.")
        .add(known.size());
    page.gauge("sketchd_cluster_shards_silent", "Those none of whose nodes answer.")
        .add(silent.size());
    page.gauge("sketchd_cluster_epoch", "Rises whenever slots change hands.").add(atlas.epoch());
  }

  private static void move(Page page, ShardStatus status) {
    Move move = status.move();
    Page.Metric steps =
        page.gauge("sketchd_cluster_move_step", "1 for the step of this shard's move, if any.");
    for (Move.Step step : Move.Step.values()) {
      steps.add(Metrics.flag(move != null && move.step() == step), "step", step.spelling());
    }
    page.gauge("sketchd_cluster_move_slots", "Slots in that move.")
        .add(move == null ? 0 : move.slots().size());
    page.gauge("sketchd_cluster_move_sent_bytes", "What this node has sent for it.")
        .add(move == null ? 0 : status.sentBytes());
    page.gauge("sketchd_cluster_slots_to_clear", "Other shards' slots that still have keys here.")
        .add(status.litter().size());
  }

  private static int slotsOf(List<Shard> shards, Atlas atlas) {
    return shards.stream().mapToInt(shard -> atlas.slotsOf(shard).size()).sum();
  }
}

package io.sketchd.server.metrics;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Cluster;
import io.sketchd.server.cluster.Move;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;

class ClusterMetricsTest {
  private static final Cluster.Counters COUNTERS = new Cluster.Counters(5, 2, 40, 900);

  @Test
  void aNodeReportsItsShardsAndItsMove() throws IOException {
    Atlas atlas =
        Atlas.parse(
            """
            own 3 0-109 active 1 1 a/a:1/up
            silent 4 100-1099 active 1 1 b/b:1/up
            other 2 1100-16380 active 1 1 c/c:1/up
            gone 6 none retired 1 1 d/d:1/up
            """);
    Move move = new Move(1, Move.Step.FROZEN, "other", SlotSet.range(0, 9), 7);

    assertThat(
            series(
                new ShardStatus(
                    "own", atlas, Set.of("silent"), move, 4096, SlotSet.range(200, 202), 0)))
        .containsExactlyInAnyOrder(
            "slots_owned 100.0",
            "slots_unassigned 3.0",
            "slots_silent 1000.0",
            "shards 3.0",
            "shards_silent 1.0",
            "epoch 6.0",
            "move_step{step=\"sending\"} 0.0",
            "move_step{step=\"frozen\"} 1.0",
            "move_step{step=\"given\"} 0.0",
            "move_step{step=\"importing\"} 0.0",
            "move_step{step=\"prepared\"} 0.0",
            "move_slots 10.0",
            "move_sent_bytes 4096.0",
            "slots_to_clear 3.0",
            "moves_total{outcome=\"done\"} 5.0",
            "moves_total{outcome=\"undone\"} 2.0",
            "gossip_messages_total 40.0",
            "gossip_bytes_total 900.0");
  }

  @Test
  void noSlotHasAnOwnerBeforeTheClusterIsFormed() throws IOException {
    assertThat(series(new ShardStatus("", Atlas.EMPTY, Set.of(), null, 0, SlotSet.NONE, 0)))
        .contains("slots_owned 0.0", "slots_unassigned 16384.0", "shards 0.0", "move_slots 0.0");
  }

  private static List<String> series(ShardStatus status) throws IOException {
    Page page = new Page();
    ClusterMetrics.addTo(page, status, COUNTERS);
    return new String(page.toText(), UTF_8)
        .lines()
        .filter(line -> !line.startsWith("#"))
        .map(line -> line.replace("sketchd_cluster_", ""))
        .toList();
  }
}

package io.sketchd.server.sharding;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.keyspace.AllKeys;
import io.sketchd.server.keyspace.SlotSweep;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.replication.Host;
import io.sketchd.server.replication.Lead;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.WriteLog;
import java.io.IOException;

/**
 * The tools that outlast a lead. The keyspace keeps count of each that is made, so there is one
 * set.
 */
final class Workshop {
  private static final int SWEEP_STEPS_PER_COMMIT = 64;

  final Host host;
  final DataStore store;
  final Courier courier;
  final Gossip gossip;

  /** What {@link #allKeys} commits. Use it only while that holds the keys. */
  final LogWriter records;

  final AllKeys allKeys;

  @GuardedBy("this")
  private final UnitOfWork sweeping;

  /** {@code onNews} hears of each change to the atlas, and must not wait. */
  Workshop(Host host, Runnable onNews) {
    this.host = host;
    store = host.store();
    courier = new Courier(host);
    gossip = new Gossip(host, courier, onNews);
    WriteLog log = store.persistence().log();
    records = new LogWriter(log, LogWriter.Requests.LASTING);
    allKeys = new AllKeys(store.keyspace(), records);
    sweeping = new UnitOfWork(store.keyspace(), new LogWriter(log, LogWriter.Requests.LASTING));
  }

  /** Makes a state known, which must be committed. */
  void publish(ShardState state) {
    courier.setClusterId(state.clusterId());
    gossip.learn(state.known());
  }

  /** Removes the keys of slots that are another shard's, at the pace at which that is committed. */
  synchronized void sweep(SlotSet slots, Lead lead) throws IOException {
    SlotSweep sweep = new SlotSweep(sweeping, slots);
    for (int steps = 1; !sweep.isDone(); steps++) {
      lead.requireCurrent();
      sweep.step(store.clock().latest(), lead::isCurrent);
      if (steps % SWEEP_STEPS_PER_COMMIT == 0) {
        lead.confirm();
      }
    }
  }
}

package io.sketchd.server.lifecycle;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.execute.DataStore;
import io.sketchd.server.execute.Eviction;
import io.sketchd.server.keyspace.ExpirySweep;
import io.sketchd.server.keyspace.UnitOfWork;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.session.Clients;
import io.sketchd.server.stats.Statistics;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.log.LogWriter;
import io.sketchd.server.storage.log.WriteLog;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The chores that no request starts: reclaiming memory, sampling rates, and reporting progress. */
public final class Housekeeper implements AutoCloseable {
  private static final Logger logger = LoggerFactory.getLogger(Housekeeper.class);
  private static final long TICK_MILLIS = 100;
  private static final long TICKS_PER_REPORT = 10;
  private static final int EVICTIONS_PER_ROUND = 1024;

  private final Lifecycle lifecycle;
  private final Clients clients;
  private final Statistics statistics;
  private final CommandClock clock;
  private final WriteLog log;
  private final UnitOfWork work;
  private final Eviction eviction;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("housekeeper", true));
  private long ticks;

  @SuppressWarnings("FutureReturnValueIgnored")
  public Housekeeper(
      Lifecycle lifecycle, DataStore store, Clients clients, Statistics statistics, Fatal fatal) {
    this.lifecycle = lifecycle;
    this.clients = clients;
    this.statistics = statistics;
    clock = store.clock();
    log = store.persistence().log();
    work = new UnitOfWork(store.keyspace(), new LogWriter(log, LogWriter.Requests.LASTING));
    eviction = new Eviction(store, work);
    thread.scheduleWithFixedDelay(
        fatal.guard("housekeeping", this::tick), TICK_MILLIS, TICK_MILLIS, MILLISECONDS);
  }

  @Override
  public void close() {
    thread.shutdown();
  }

  private void tick() {
    clients.dropLargestIfOverLimit();
    if (lifecycle.isLoading()) {
      reportLoading();
      return;
    }
    // A removal that cannot be logged would be undone by a restart.
    while (log.failure() == null && !log.isCongested() && !thread.isShutdown() && reclaimSome()) {}
    statistics.sample();
  }

  /** Removes some keys, and tells whether more are due. */
  private boolean reclaimSome() {
    clock.read();
    // The limit may have been lowered, or the data loaded may be above it.
    return ExpirySweep.removeSome(work, clock) || eviction.shrinkToLimit(EVICTIONS_PER_ROUND);
  }

  private void reportLoading() {
    Recovery.Progress progress = lifecycle.loadingProgress();
    if (progress != null && ++ticks % TICKS_PER_REPORT == 0) {
      logger.info(
          "Loading: {}% of {} bytes",
          100 * progress.loadedBytes() / Math.max(1, progress.totalBytes()), progress.totalBytes());
    }
  }
}

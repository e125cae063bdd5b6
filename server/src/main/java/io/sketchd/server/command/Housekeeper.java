package io.sketchd.server.command;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.keyspace.Access;
import io.sketchd.server.keyspace.Reclaimer;
import io.sketchd.server.persistence.LogWriter;
import io.sketchd.server.persistence.Recovery;
import java.util.Set;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The chores that no request starts: reclaiming keys, sampling rates, and reporting progress. */
public final class Housekeeper implements AutoCloseable {
  private static final Logger logger = LoggerFactory.getLogger(Housekeeper.class);
  private static final long TICK_MILLIS = 100;
  private static final long TICKS_PER_REPORT = 10;

  private final Engine engine;
  private final Access access;
  private final Reclaimer reclaimer;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("housekeeper", true));
  private long ticks;

  @SuppressWarnings("FutureReturnValueIgnored")
  public Housekeeper(Engine engine) {
    this.engine = engine;
    access = new Access(engine.keyspace(), new LogWriter(engine.persistence().log()));
    reclaimer = new Reclaimer(access, engine.config());
    thread.scheduleWithFixedDelay(this::tick, TICK_MILLIS, TICK_MILLIS, MILLISECONDS);
  }

  @Override
  public void close() {
    // Not shutdownNow: an interrupt would close the log's file under a write.
    thread.shutdown();
  }

  private void tick() {
    try {
      if (engine.isLoading()) {
        reportLoading();
      } else {
        reclaim();
        engine.statistics().sample();
      }
    } catch (RuntimeException e) {
      // An exception that escaped would cancel every later tick.
      logger.error("Housekeeping failed", e);
    } finally {
      access.unlock();
    }
  }

  private void reclaim() {
    do {
      access.setNow(engine.clock().millis());
    } while (reclaimer.removeExpired());
    // The limit may have been lowered, or the data loaded may be above it.
    reclaimer.makeRoom(0, Set.of());
  }

  private void reportLoading() {
    Recovery.Progress progress = engine.loadingProgress();
    if (progress != null && ++ticks % TICKS_PER_REPORT == 0) {
      logger.info(
          "Loading: {}% of {} bytes",
          100 * progress.loadedBytes() / Math.max(1, progress.totalBytes()), progress.totalBytes());
    }
  }
}

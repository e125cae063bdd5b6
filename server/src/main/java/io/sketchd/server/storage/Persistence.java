package io.sketchd.server.storage;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.SyncPolicy;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.process.CommandClock;
import io.sketchd.server.process.Fatal;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.log.WriteLog;
import io.sketchd.server.storage.snapshot.SnapshotCancelled;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Decides when snapshots are taken and the log is synced, and whether writes can be accepted. */
public final class Persistence implements AutoCloseable {
  /** A snapshot that was asked for: when its instant is fixed, and when it is on the disk. */
  public record Save(CompletableFuture<Boolean> started, CompletableFuture<Boolean> finished) {}

  /** The last snapshot that succeeded, or else the state found at start. */
  public record LastSave(long count, long atMillis, long tookMillis, long bytes, long changes) {}

  private static final Logger logger = LoggerFactory.getLogger(Persistence.class);
  private static final long TICK_MILLIS = 100;

  /** Work that a byte of log, and a byte of snapshot, is worth in the time that a start takes. */
  private static final long NANOS_PER_LOG_BYTE = 50;

  private static final long NANOS_PER_SNAPSHOT_BYTE = 4;

  /** A group's log grows a little even when keys are only read. */
  private static final long MAX_IDLE_LOG_BYTES = 1 << 20;

  private static final long MIN_RETRY_MILLIS = 1000;
  private static final long RETRY_PAUSE_PER_ATTEMPT_TIME = 4;
  private static final long MAX_IDLE_RETRY_MILLIS = 60_000;

  private final Config config;
  private final Keyspace keyspace;
  private final CommandClock clock;
  private final Fatal fatal;
  private final WriteLog log;
  private final Archive archive;
  private final ScheduledExecutorService snapshotThread = thread("snapshot");
  private final ScheduledExecutorService syncThread = thread("log-sync");
  private final AtomicReference<@Nullable CompletableFuture<Boolean>> nextSync =
      new AtomicReference<>();
  private final AtomicInteger unfinishedSaves = new AtomicInteger();
  // Requests to stop that have not failed. Writes are refused while there is one.
  private final AtomicInteger stops = new AtomicInteger();

  private volatile LastSave lastSave;
  private volatile @Nullable String saveFailure;
  private volatile long saveStartedAt;
  private volatile boolean open;

  /** A log that continues no other is of no use until its snapshot is whole. */
  private volatile boolean logAwaitsSnapshot;

  // Used by the snapshot thread alone.
  private long lastTroubleNanos;
  private long retryMillis;
  private boolean logFailureSeen;

  public Persistence(
      Archive archive, Config config, Keyspace keyspace, CommandClock clock, Fatal fatal) {
    this.archive = archive;
    this.config = config;
    this.keyspace = keyspace;
    this.clock = clock;
    this.fatal = fatal;
    log = archive.log();
    lastSave = new LastSave(0, clock.system().millis(), -1, 0, 0);
  }

  /** Takes over a folder that has been loaded. */
  @SuppressWarnings("FutureReturnValueIgnored")
  public void start(Recovery recovery) throws IOException {
    lastSave =
        new LastSave(
            0, clock.system().millis(), -1, recovery.snapshotBytes(), recovery.snapshotChanges());
    archive.resume(recovery);
    open = true;
    snapshotThread.scheduleWithFixedDelay(
        fatal.guard("taking a snapshot", this::saveIfDue), TICK_MILLIS, TICK_MILLIS, MILLISECONDS);
    syncThread.scheduleWithFixedDelay(
        fatal.guard("syncing the log", this::syncRegularly), 1, 1, SECONDS);
  }

  public WriteLog log() {
    return log;
  }

  public LastSave lastSave() {
    return lastSave;
  }

  public long unsavedChanges() {
    return keyspace.changes() - lastSave.changes;
  }

  public long logBytes() {
    return archive.logBytes();
  }

  public boolean isSaving() {
    return unfinishedSaves.get() > 0;
  }

  /** Returns when the latest snapshot began, in Unix milliseconds. */
  public long saveStartedAt() {
    return saveStartedAt;
  }

  /** Returns why the last background snapshot failed, or null if one has succeeded since. */
  public @Nullable String saveFailure() {
    return saveFailure;
  }

  /** Returns the error that a write must get now, or null. Ask with the write's keys held. */
  public @Nullable String writeRefusal() {
    String logFailure = log.failure();
    if (logFailure != null) {
      return "MISCONF Errors writing to the log, so writes are refused: " + logFailure;
    }
    if (saveFailure != null && snapshotsAreVital()) {
      return "MISCONF Errors writing the snapshot, so writes are refused: " + saveFailure;
    }
    return stops.get() > 0 ? "ERR sketchd is shutting down" : null;
  }

  /** Tells whether a write is on the disk before it is acknowledged. */
  public boolean syncsEachWrite() {
    return config.get(Settings.APPENDFSYNC) == SyncPolicy.ALWAYS && isLogSound();
  }

  /** Syncs the writes so far, whatever {@code appendfsync} says, and tells whether that worked. */
  public CompletableFuture<Boolean> syncLogNow() {
    CompletableFuture<Boolean> mine = new CompletableFuture<>();
    // All who ask before a sync begins share it.
    CompletableFuture<Boolean> shared = nextSync.compareAndExchange(null, mine);
    if (shared == null) {
      syncThread.execute(
          fatal.guard(
              "syncing the log",
              () -> {
                nextSync.set(null);
                archive.flush(true);
                mine.complete(isLogSound());
              }));
    }
    return (shared == null ? mine : shared).copy();
  }

  /** Starts a snapshot, after any that is running. */
  public Save save(boolean inBackground) {
    unfinishedSaves.incrementAndGet();
    CompletableFuture<Boolean> started = new CompletableFuture<>();
    return new Save(started, onSnapshotThread(() -> takeSnapshot(inBackground, started)));
  }

  /** Turns the log on or off to match {@code appendonly}, and tells whether that worked. */
  public CompletableFuture<Boolean> applyLogSetting() {
    return onSnapshotThread(
        () -> {
          if (!config.get(Settings.APPENDONLY)) {
            archive.stopLog();
            return true;
          }
          return log.isEnabled() || takeSnapshotNow();
        });
  }

  /**
   * Refuses further writes, saves if asked, and syncs the log. If that fails, it answers false and
   * writes are accepted again, unless another stop is under way.
   */
  public synchronized CompletableFuture<Boolean> prepareToStop(boolean saves) {
    // A later request waits its turn: the snapshot that is running is the first one's last.
    if (stops.getAndIncrement() == 0) {
      archive.cancel();
    }
    return onSnapshotThread(
        () -> {
          archive.syncRunningWrites();
          boolean safe =
              (!saves && log.failure() == null) || !archive.canSave() || takeSnapshotNow();
          if (!safe) {
            stops.decrementAndGet();
          }
          return safe;
        });
  }

  @Override
  public void close() {
    stops.incrementAndGet();
    archive.cancel();
    syncThread.shutdown();
    CompletableFuture<Boolean> stopped =
        onSnapshotThread(
            () -> {
              if (open) {
                archive.close();
              }
              return true;
            });
    snapshotThread.shutdown();
    stopped.join();
  }

  private CompletableFuture<Boolean> onSnapshotThread(Supplier<Boolean> task) {
    return CompletableFuture.supplyAsync(
        fatal.guardResult("taking a snapshot", task), snapshotThread);
  }

  private void syncRegularly() {
    archive.flush(config.get(Settings.APPENDFSYNC) != SyncPolicy.NO);
  }

  private boolean isLogSound() {
    return log.isEnabled() && log.failure() == null && !logAwaitsSnapshot;
  }

  private void saveIfDue() {
    boolean logFailed = log.failure() != null;
    if (logFailed && !logFailureSeen) {
      pauseRetries(MIN_RETRY_MILLIS);
    }
    logFailureSeen = logFailed;
    if (stops.get() > 0
        || isSaving()
        || !archive.canSave()
        || System.nanoTime() - lastTroubleNanos < retryMillis * 1_000_000) {
      return;
    }
    if (writeRefusal() != null || logIsMissing() || logIsLarge() || ruleApplies()) {
      takeSnapshotNow();
    }
  }

  private boolean logIsMissing() {
    return config.get(Settings.APPENDONLY) && !log.isEnabled();
  }

  /** A short log of slow writes holds up a start as a long one does, so it counts as one. */
  private boolean logIsLarge() {
    long percentage = config.get(Settings.AUTO_AOF_REWRITE_PERCENTAGE);
    long work = archive.extraWorkNanos();
    return log.isEnabled()
        && percentage > 0
        && (unsavedChanges() > 0 || logBytes() > MAX_IDLE_LOG_BYTES)
        && logBytes() + work / NANOS_PER_LOG_BYTE >= config.get(Settings.AUTO_AOF_REWRITE_MIN_SIZE)
        && (logBytes() + work / NANOS_PER_SNAPSHOT_BYTE) * 100 / percentage >= lastSave.bytes;
  }

  private boolean ruleApplies() {
    long seconds = (clock.system().millis() - lastSave.atMillis) / 1000;
    long changes = unsavedChanges();
    return changes > 0
        && config.get(Settings.SAVE).stream()
            .anyMatch(rule -> seconds >= rule.seconds() && changes >= rule.changes());
  }

  private boolean snapshotsAreVital() {
    return !log.isEnabled()
        && config.get(Settings.STOP_WRITES_ON_BGSAVE_ERROR)
        && !config.get(Settings.SAVE).isEmpty();
  }

  private boolean takeSnapshotNow() {
    unfinishedSaves.incrementAndGet();
    return takeSnapshot(true, new CompletableFuture<>());
  }

  private boolean takeSnapshot(boolean inBackground, CompletableFuture<Boolean> started) {
    long startNanos = System.nanoTime();
    saveStartedAt = clock.system().millis();
    logAwaitsSnapshot = !isLogSound();
    try {
      Archive.Saved result = archive.take(() -> started.complete(true));
      long took = (System.nanoTime() - startNanos) / 1_000_000;
      lastSave =
          new LastSave(
              lastSave.count + 1, clock.system().millis(), took, result.bytes(), result.changes());
      saveFailure = null;
      retryMillis = 0;
      logger.info("Saved {} keys, {} bytes, in {} ms", result.keys(), result.bytes(), took);
      return true;
    } catch (SnapshotCancelled e) {
      logger.info("The snapshot was given up: {}", e.getMessage());
      return false;
    } catch (IOException e) {
      logger.error("The snapshot failed: {}", Disk.describe(e));
      saveFailure = inBackground ? Disk.describe(e) : saveFailure;
      // Refused writes wait for the next try; otherwise there is no hurry.
      long backoff = writeRefusal() != null ? 0 : Math.min(2 * retryMillis, MAX_IDLE_RETRY_MILLIS);
      long took = (System.nanoTime() - startNanos) / 1_000_000;
      pauseRetries(Math.max(backoff, MIN_RETRY_MILLIS + RETRY_PAUSE_PER_ATTEMPT_TIME * took));
      return false;
    } finally {
      logAwaitsSnapshot = false;
      unfinishedSaves.decrementAndGet();
      started.complete(false);
    }
  }

  private void pauseRetries(long millis) {
    lastTroubleNanos = System.nanoTime();
    retryMillis = millis;
  }

  private static ScheduledExecutorService thread(String name) {
    return Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory(name, true));
  }
}

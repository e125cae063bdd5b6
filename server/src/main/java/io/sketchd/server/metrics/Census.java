package io.sketchd.server.metrics;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.command.Engine;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyWalk;
import io.sketchd.sketches.Health;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Counts the keys over and over on a thread of its own, so that a scrape never touches one. */
final class Census implements AutoCloseable {
  /** What one pass found of one type. */
  static final class Count {
    long keys;
    long bytes;
    final Map<Health.Status, Long> byStatus = new EnumMap<>(Health.Status.class);
  }

  /** A finished pass. A type that was ever seen stays in it, so that its series fall to zero. */
  record Result(Map<String, Count> byType, long finishedAtMillis, long tookNanos) {}

  private static final Logger logger = LoggerFactory.getLogger(Census.class);
  private static final long MILLIS_BETWEEN_PASSES = 1000;

  /** How long a command may have to wait for the walk, beyond the keys of one bucket. */
  private static final long STEP_NANOS = 200_000;

  /** Resting this many times as long as each step took leaves the walk a twentieth of a core. */
  private static final long REST_FACTOR = 19;

  /** A step that a pause or a contended lock made long has not earned a rest to match. */
  private static final long MAX_REST_NANOS = 50_000_000;

  private final Engine engine;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("census", true));
  private volatile @Nullable Result latest;

  Census(Engine engine) {
    this.engine = engine;
  }

  /** Starts counting. The data must have been loaded. */
  @SuppressWarnings("FutureReturnValueIgnored")
  void start() {
    thread.scheduleWithFixedDelay(this::tick, 0, MILLIS_BETWEEN_PASSES, MILLISECONDS);
  }

  /** Returns null until the first pass has ended. */
  @Nullable Result latest() {
    return latest;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }

  private void tick() {
    try {
      pass();
    } catch (RuntimeException | OutOfMemoryError e) {
      // One that escaped would cancel every later pass.
      logger.error("Counting the keys for the metrics failed", e);
    }
  }

  private void pass() {
    Map<String, Count> counts = new HashMap<>();
    Result previous = latest;
    if (previous != null) {
      previous.byType.forEach((type, count) -> counts.put(type, emptyLike(count)));
    }
    long started = System.nanoTime();
    for (KeyWalk walk = new KeyWalk(engine.keyspace()); !walk.isDone(); ) {
      if (thread.isShutdown()) {
        return;
      }
      long now = engine.clock().millis();
      long before = System.nanoTime();
      walk.step(now, STEP_NANOS, entry -> add(entry, now, counts));
      LockSupport.parkNanos(Math.min(MAX_REST_NANOS, REST_FACTOR * (System.nanoTime() - before)));
    }
    latest = new Result(counts, engine.clock().millis(), System.nanoTime() - started);
  }

  private void add(Entry entry, long now, Map<String, Count> counts) {
    Health health = entry.value().health(now, engine.config());
    Count count = counts.computeIfAbsent(entry.value().kind(), first -> new Count());
    count.keys++;
    count.bytes += entry.sizeInBytes();
    if (health != null) {
      count.byStatus.merge(health.status(), 1L, Long::sum);
    }
  }

  private static Count emptyLike(Count other) {
    Count count = new Count();
    other.byStatus.keySet().forEach(status -> count.byStatus.put(status, 0L));
    return count;
  }
}

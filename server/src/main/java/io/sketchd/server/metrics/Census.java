package io.sketchd.server.metrics;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.netty.util.concurrent.DefaultThreadFactory;
import io.sketchd.server.config.Config;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.KeyWalk;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.process.Fatal;
import io.sketchd.sketches.Health;
import java.time.InstantSource;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.Map;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/** Counts the keys over and over on a thread of its own, so that a scrape never touches one. */
public final class Census implements AutoCloseable {
  /** What one pass found of one type. */
  static final class Count {
    long keys;
    long bytes;
    final Map<Health.Status, Long> byStatus = new EnumMap<>(Health.Status.class);
  }

  /** A finished pass. A type that was ever seen stays in it, so that its series fall to zero. */
  record Result(Map<String, Count> byType, long finishedAtMillis, long tookNanos) {}

  private static final long MILLIS_BETWEEN_PASSES = 1000;

  /** How long a command may have to wait for the walk, beyond the keys of one bucket. */
  private static final long STEP_NANOS = 200_000;

  /** Resting this many times as long as each step took leaves the walk a twentieth of a core. */
  private static final long REST_FACTOR = 19;

  /** A step that a pause or a contended lock made long has not earned a rest to match. */
  private static final long MAX_REST_NANOS = 50_000_000;

  private final Keyspace keyspace;
  private final Config config;
  private final InstantSource clock;
  private final Fatal fatal;
  private final ScheduledExecutorService thread =
      Executors.newSingleThreadScheduledExecutor(new DefaultThreadFactory("census", true));
  private volatile @Nullable Result latest;

  public Census(Keyspace keyspace, Config config, InstantSource clock, Fatal fatal) {
    this.keyspace = keyspace;
    this.config = config;
    this.clock = clock;
    this.fatal = fatal;
  }

  /** Starts counting. The data must have been loaded. */
  @SuppressWarnings("FutureReturnValueIgnored")
  void start() {
    thread.scheduleWithFixedDelay(
        fatal.guard("counting the keys", this::pass), 0, MILLIS_BETWEEN_PASSES, MILLISECONDS);
  }

  /** Returns null until the first pass has ended. */
  @Nullable Result latest() {
    return latest;
  }

  @Override
  public void close() {
    thread.shutdownNow();
  }

  private void pass() {
    Map<String, Count> counts = new HashMap<>();
    Result previous = latest;
    if (previous != null) {
      previous.byType.forEach((type, count) -> counts.put(type, emptyLike(count)));
    }
    long started = System.nanoTime();
    for (KeyWalk walk = new KeyWalk(keyspace); !walk.isDone(); ) {
      if (thread.isShutdown()) {
        return;
      }
      long now = clock.millis();
      long before = System.nanoTime();
      walk.step(now, STEP_NANOS, entry -> add(entry, now, counts));
      LockSupport.parkNanos(Math.min(MAX_REST_NANOS, REST_FACTOR * (System.nanoTime() - before)));
    }
    latest = new Result(counts, clock.millis(), System.nanoTime() - started);
  }

  private void add(Entry entry, long now, Map<String, Count> counts) {
    Health health = entry.value().health(now, config);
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

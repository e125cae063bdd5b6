package io.sketchd.server.keyspace;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.config.Settings;
import java.util.concurrent.atomic.AtomicLong;

/** How much memory the keys hold, and how much they may. */
public final class MemoryLedger {
  private final Config config;
  private final AtomicLong used = new AtomicLong();
  // What a running snapshot keeps alive, supposing that every shared page gets written.
  private final AtomicLong retained = new AtomicLong();
  private volatile boolean loading;

  MemoryLedger(Config config) {
    this.config = config;
  }

  public long used() {
    return used.get();
  }

  public long retainedBySnapshot() {
    return retained.get();
  }

  /** Returns {@code maxmemory} as it is enforced: never more than the heap can safely hold. */
  public long limit() {
    long wanted = config.get(Settings.MAXMEMORY);
    return Math.min(wanted == 0 ? HeapPlan.DEFAULT_DATA : wanted, HeapPlan.DATA_CEILING);
  }

  /** While loading, only the heap limits memory: a lowered setting must not lose stored data. */
  public void setLoading(boolean loading) {
    this.loading = loading;
  }

  public boolean hasRoom(long bytes) {
    return bytes <= room(used.get());
  }

  /** Throws {@link MemoryFullException} unless there is room. */
  public void requireRoom(long bytes) {
    if (!hasRoom(bytes)) {
      throw new MemoryFullException(bytes);
    }
  }

  boolean tryCharge(long bytes) {
    while (true) {
      long before = used.get();
      if (bytes > room(before)) {
        return false;
      }
      if (used.compareAndSet(before, before + bytes)) {
        return true;
      }
    }
  }

  void charge(long bytes) {
    used.addAndGet(bytes);
  }

  /** Lets a snapshot keep a copy, provided that the data still has room to grow. */
  boolean tryRetain(long bytes) {
    long data = used.get();
    long growth = Math.max(0, limit() - data) / 4;
    if (data + growth + retained.addAndGet(bytes) <= HeapPlan.DATA_CEILING) {
      return true;
    }
    retain(-bytes);
    return false;
  }

  void retain(long bytes) {
    retained.addAndGet(bytes);
  }

  private long room(long data) {
    if (loading) {
      return HeapPlan.LOADING_CEILING - data;
    }
    return Math.min(HeapPlan.DATA_CEILING - retained.get(), limit()) - data;
  }
}

package io.sketchd.server.keyspace;

import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A client that is blocked until one of some keys holds a value of a given type. */
public abstract class Waiter {
  private final List<KeyId> keys;
  private final ValueType<?> type;
  // Writers on several shards, the timeout and a disconnect race to end the wait: one wins.
  private final AtomicBoolean claimed = new AtomicBoolean();

  protected Waiter(List<KeyId> keys, ValueType<?> type) {
    this.keys = keys;
    this.type = type;
  }

  /** Claims and returns the longest-waiting client that this key can now serve, if any. */
  public static @Nullable Waiter claimNext(Access access, KeyId key) {
    Entry entry = access.find(key);
    if (entry != null) {
      for (Waiter waiter : access.shard(key.hash).waiters.get(key)) {
        if (waiter.type == entry.type && waiter.claim()) {
          access.shard(key.hash).waiters.remove(key, waiter);
          return waiter;
        }
      }
    }
    return null;
  }

  /** Returns the key to serve it from: a transaction may have filled one that it prefers too. */
  public final KeyId firstReadyKey(Access access, KeyId ready) {
    for (KeyId key : keys) {
      Entry entry = access.holds(key) ? access.find(key) : null;
      if (entry != null && entry.type == type) {
        return key;
      }
    }
    return ready;
  }

  /** Takes the right to end this wait, unless somebody already has. */
  public final boolean claim() {
    return claimed.compareAndSet(false, true);
  }

  public final long shards() {
    return keys.stream().mapToLong(KeyId::shard).reduce(0, (a, b) -> a | b);
  }

  /** Joins the queue of each key. Its {@link #shards} must be locked. */
  public final void enqueue(Access access) {
    keys.forEach(key -> access.shard(key.hash).waiters.add(key, this));
  }

  /** Leaves every queue. Its {@link #shards} must be locked. */
  public final void dequeue(Access access) {
    keys.forEach(key -> access.shard(key.hash).waiters.remove(key, this));
  }
}

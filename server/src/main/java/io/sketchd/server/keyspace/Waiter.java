package io.sketchd.server.keyspace;

import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** A client that is blocked until one of some keys holds a value of a given type. */
public abstract class Waiter {
  private final List<KeyId> keys;
  private final ValueType<?> type;
  // Writers on several stripes, the timeout and a disconnect race to end the wait: one wins.
  private final AtomicBoolean claimed = new AtomicBoolean();

  protected Waiter(List<KeyId> keys, ValueType<?> type) {
    this.keys = keys;
    this.type = type;
  }

  /** Claims and returns the longest-waiting client that a held key can now serve, if any. */
  public static @Nullable Waiter claimNext(UnitOfWork work, KeyId key) {
    Entry entry = work.findLive(key);
    return entry == null
        ? null
        : key.stripe.waiters.takeFirst(
            key, waiter -> waiter.waitsFor(entry.type) && waiter.claim());
  }

  /** Returns the key to serve it from: a transaction may have filled one that it prefers too. */
  public final KeyId firstReadyKey(UnitOfWork work, KeyId ready) {
    for (KeyId key : keys) {
      Entry entry = work.findLive(key);
      if (entry != null && waitsFor(entry.type)) {
        return key;
      }
    }
    return ready;
  }

  /** Takes the right to end this wait, unless somebody already has. */
  public final boolean claim() {
    return claimed.compareAndSet(false, true);
  }

  /** Joins the queue of each key. The keys must be held. */
  public final void enqueue() {
    keys.forEach(key -> key.stripe.waiters.add(key, this));
  }

  /** Leaves every queue. No key need be held. */
  public final void dequeue() {
    keys.forEach(key -> key.stripe.waiters.remove(key, this));
  }

  /**
   * Runs the client's command again, now that its keys have left this node. It has been claimed.
   */
  protected abstract void startOver();

  final boolean waitsFor(ValueType<?> offered) {
    return type == offered;
  }
}

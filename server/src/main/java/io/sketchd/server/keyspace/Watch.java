package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** The keys one client WATCHes. */
public final class Watch {
  private final List<KeyId> keys = new ArrayList<>();
  private long firstExpiry = Long.MAX_VALUE;
  private volatile boolean broken;

  public int size() {
    return keys.size();
  }

  /** Declares the watched keys, so that none changes between the check and the transaction. */
  public void declareIn(KeySet declared) {
    keys.forEach(key -> declared.add(key.hash));
  }

  /**
   * Starts watching a key, which must be held, and tells whether it is new to this watch.
   *
   * @param entry what the key holds now
   */
  public boolean add(KeyId key, @Nullable Entry entry) {
    if (!key.stripe.watches.add(key, this)) {
      return false;
    }
    keys.add(key);
    if (entry != null && entry.expiresAt() != Entry.NEVER) {
      firstExpiry = Math.min(firstExpiry, entry.expiresAt());
    }
    return true;
  }

  /** Tells whether a watched key has changed or expired. The keys must be held. */
  public boolean isBroken(long now) {
    return broken || now > firstExpiry;
  }

  /** Stops watching. No key need be held. */
  public void clear() {
    keys.forEach(key -> key.stripe.watches.remove(key, this));
    keys.clear();
    firstExpiry = Long.MAX_VALUE;
    broken = false;
  }

  void keyChanged() {
    broken = true;
  }
}

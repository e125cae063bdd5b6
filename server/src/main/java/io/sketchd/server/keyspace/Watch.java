package io.sketchd.server.keyspace;

import java.util.ArrayList;
import java.util.List;

/** The keys one client WATCHes. Every method that takes an access needs their shards locked. */
public final class Watch {
  private final List<KeyId> keys = new ArrayList<>();
  private long shards;
  private volatile boolean broken;

  public int size() {
    return keys.size();
  }

  public long shards() {
    return shards;
  }

  /** Starts watching a key, and tells whether it is new to this watch. */
  public boolean add(Access access, KeyId key) {
    // A key that is already past its time goes now, so that its removal is no change.
    access.find(key);
    if (!access.shard(key.hash).watches.add(key, this)) {
      return false;
    }
    keys.add(key);
    shards |= key.shard();
    return true;
  }

  /** Tells whether a watched key has changed or expired. */
  public boolean isBroken(Access access) {
    keys.forEach(access::find);
    return broken;
  }

  public void clear(Access access) {
    keys.forEach(key -> access.shard(key.hash).watches.remove(key, this));
    keys.clear();
    shards = 0;
    broken = false;
  }

  void keyChanged() {
    broken = true;
  }
}

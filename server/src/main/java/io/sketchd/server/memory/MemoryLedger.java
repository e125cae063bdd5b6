package io.sketchd.server.memory;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.EvictionPolicy;
import java.util.concurrent.atomic.AtomicLong;

/** How much memory the keys hold, and how much they may. Commands use a {@link MemoryAccount}. */
public final class MemoryLedger {
  /** What finished commands have left. */
  final AtomicLong used = new AtomicLong();

  /** The part of that in keys with an expiry. */
  final AtomicLong expiring = new AtomicLong();

  /** What running commands have set aside, and what finished ones have yet to evict for. */
  final AtomicLong pending = new AtomicLong();

  /** The second of those alone. */
  final AtomicLong owed = new AtomicLong();

  private final Config config;
  private final AtomicLong retained = new AtomicLong();
  private volatile boolean loading;
  private volatile boolean following;
  private volatile long setAside;

  public MemoryLedger(Config config) {
    this.config = config;
  }

  public long used() {
    return used.get();
  }

  /** Returns what a running snapshot keeps alive that the keys no longer hold. */
  public long retainedBySnapshot() {
    return retained.get();
  }

  /** Returns {@code maxmemory} as it is enforced: never more than the heap can safely hold. */
  public long limit() {
    long wanted = config.get(Settings.MAXMEMORY);
    return Math.min(wanted == 0 ? HeapPlan.DEFAULT_DATA : wanted, HeapPlan.DATA_CEILING - setAside);
  }

  public EvictionPolicy policy() {
    return isReplaying() ? EvictionPolicy.NOEVICTION : config.get(Settings.MAXMEMORY_POLICY);
  }

  /** While loading, only the heap limits memory: a lowered setting must not lose stored data. */
  public void setLoading(boolean loading) {
    this.loading = loading;
  }

  /** On a follower too only the heap limits memory: it must take whatever its leader has taken. */
  public void setFollowing(boolean following) {
    this.following = following;
  }

  /** Lowers every ceiling, for what a group's log keeps in the heap. */
  public void setAside(long bytes) {
    setAside = bytes;
  }

  /** Tells whether the keys are over the limit, and no eviction could bring them under it. */
  public boolean isHopelesslyFull() {
    return used() - evictable() > enforcedLimit();
  }

  /** Returns how much more a snapshot may keep alive. */
  public long snapshotRoom() {
    return (following ? HeapPlan.LOADING_CEILING : HeapPlan.SNAPSHOT_CEILING)
        - setAside
        - used.get()
        - pending.get()
        - retained.get();
  }

  /** Lets a snapshot keep this much more, if there is room. */
  public boolean tryRetain(long bytes) {
    retained.addAndGet(bytes);
    if (snapshotRoom() >= 0) {
      return true;
    }
    retain(-bytes);
    return false;
  }

  public void retain(long bytes) {
    retained.addAndGet(bytes);
  }

  /** Tells whether the keys leave this much room, once running commands have released theirs. */
  public boolean wouldHaveRoom(long bytes) {
    return used.get() + bytes <= limit();
  }

  /** Returns the limit that commands are held to now. */
  long enforcedLimit() {
    return isReplaying() ? HeapPlan.LOADING_CEILING - setAside : limit();
  }

  /** Returns the most that data, overdrafts and a snapshot's copies may take together. */
  long ceiling() {
    return (isReplaying() ? HeapPlan.LOADING_CEILING : HeapPlan.OVERDRAFT_CEILING) - setAside;
  }

  /** Returns the bytes of all keys that the policy may evict. */
  long evictable() {
    return switch (policy()) {
      case NOEVICTION -> 0;
      case ALLKEYS_LRU -> used.get();
      case VOLATILE_LRU, VOLATILE_TTL -> expiring.get();
    };
  }

  private boolean isReplaying() {
    return loading || following;
  }
}

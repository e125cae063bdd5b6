package io.sketchd.server.keyspace;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.EvictionPolicy;
import java.util.Set;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** Frees memory by removing keys: those that have expired, and those the eviction policy picks. */
public final class Reclaimer {
  private static final int EXPIRED_PER_LOCK = 256;

  private final Access access;
  private final Config config;

  private @Nullable KeyId victim;
  private long victimScore;

  /** Works through {@code access}, between its commands, and leaves it unlocked. */
  public Reclaimer(Access access, Config config) {
    this.access = access;
    this.config = config;
  }

  /** Removes some expired keys from every shard, and tells whether more are due. */
  public boolean removeExpired() {
    boolean more = false;
    for (int index = 0; index < Keyspace.SHARD_COUNT; index++) {
      access.lock(1L << index);
      int allowance = EXPIRED_PER_LOCK;
      for (Partition partition : access.lockedShard(index).partitions) {
        ExpiryQueue queue = partition.expiries;
        while (allowance > 0 && queue.size() > 0 && access.isExpired(queue.get(0))) {
          // These deletions are one record of the log, so a long name counts for more.
          allowance -= 1 + queue.get(0).key.length / 1024;
          access.expire(partition, queue.get(0));
        }
      }
      more |= allowance <= 0;
    }
    access.unlock();
    return more;
  }

  /**
   * Evicts keys until {@code bytes} more would fit, and tells whether they now do.
   *
   * @param spared the keys that want the room, which must be locked: a filter that was evicted so
   *     that it could grow would come back empty
   */
  public boolean makeRoom(long bytes, Set<KeyId> spared) {
    MemoryLedger memory = access.keyspace.memory();
    EvictionPolicy policy = config.get(Settings.MAXMEMORY_POLICY);
    if (policy == EvictionPolicy.NOEVICTION || bytes > memory.limit() - sizeOf(spared)) {
      return false;
    }
    // Evicting does not free what a snapshot retains, so only the limit itself is chased.
    while (memory.used() + bytes > memory.limit()) {
      if (!evictOne(policy, spared)) {
        break;
      }
    }
    return memory.hasRoom(bytes);
  }

  private long sizeOf(Set<KeyId> keys) {
    long bytes = 0;
    for (KeyId key : keys) {
      Entry entry = access.find(key);
      bytes += entry == null ? 0 : entry.sizeInBytes();
    }
    return bytes;
  }

  private boolean evictOne(EvictionPolicy policy, Set<KeyId> spared) {
    victim = null;
    victimScore = Long.MIN_VALUE;
    long samples = config.get(Settings.MAXMEMORY_SAMPLES);
    int first = ThreadLocalRandom.current().nextInt(Keyspace.SHARD_COUNT);
    for (int step = 0; step < Keyspace.SHARD_COUNT && samples > 0; step++) {
      int index = (first + step) % Keyspace.SHARD_COUNT;
      access.lock(1L << index);
      boolean sampled = false;
      for (Partition partition : access.lockedShard(index).partitions) {
        sampled |= sample(partition, policy, spared);
      }
      // The soonest expiry can be had exactly, by looking at every shard's.
      samples -= sampled && policy != EvictionPolicy.VOLATILE_TTL ? 1 : 0;
    }
    KeyId chosen = victim;
    if (chosen != null) {
      evict(chosen, policy);
    }
    access.unlock();
    return chosen != null;
  }

  private boolean sample(Partition partition, EvictionPolicy policy, Set<KeyId> spared) {
    boolean anyKey = policy == EvictionPolicy.ALLKEYS_LRU;
    int candidates = anyKey ? partition.keys.size() : partition.expiries.size();
    if (candidates == 0) {
      return false;
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    boolean byTime = policy == EvictionPolicy.VOLATILE_TTL;
    Entry entry =
        anyKey
            ? partition.keys.pick(random.nextLong())
            : partition.expiries.get(byTime ? 0 : random.nextInt(candidates));
    long score = byTime ? -entry.expiresAt() : entry.idleMillis(access.now());
    if (score > victimScore) {
      KeyId key = access.keyspace.id(partition.database, entry.key);
      if (spared.contains(key)) {
        return false;
      }
      victim = key;
      victimScore = score;
    }
    return true;
  }

  private void evict(KeyId key, EvictionPolicy policy) {
    access.lock(key.shard());
    // Its shard was unlocked meanwhile, so it may have gone or lost its expiry.
    Entry entry = access.find(key);
    if (entry != null && (policy == EvictionPolicy.ALLKEYS_LRU || entry.expiry != null)) {
      Shard shard = access.shard(key.hash);
      shard.evicted++;
      access.drop(shard.partitions[key.database], entry);
    }
  }
}

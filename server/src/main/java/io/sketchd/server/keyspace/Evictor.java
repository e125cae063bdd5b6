package io.sketchd.server.keyspace;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.config.Settings.EvictionPolicy;
import io.sketchd.server.process.CommandClock;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * Removes the keys that the eviction policy picks, one for each locking. It works through a unit of
 * work that is between commands, and leaves it holding nothing.
 */
public final class Evictor {
  /** What {@link #evictOne} gives if it found no key that it could evict at once. */
  public static final long NONE = -1;

  private final UnitOfWork work;
  private final Config config;
  private final CommandClock clock;
  private @Nullable KeyId victim;
  private long victimScore;
  private int lastFoundIn;

  public Evictor(UnitOfWork work, Config config, CommandClock clock) {
    this.work = work;
    this.config = config;
    this.clock = clock;
  }

  /**
   * Evicts a key, and returns the bytes that this freed.
   *
   * @param spared the keys that want the room: a filter that was evicted so that it could grow
   *     would come back empty
   * @param waits whether to wait for a stripe that is locked, or to pass it over
   */
  public long evictOne(KeySet spared, boolean waits) {
    EvictionPolicy policy = config.get(Settings.MAXMEMORY_POLICY);
    if (policy == EvictionPolicy.NOEVICTION || !work.journal.takesDrops()) {
      return NONE;
    }
    work.begin(clock.latest(), UnitOfWork.Expiry.IGNORE);
    try {
      KeyId chosen = choose(policy, spared, waits);
      chosen = chosen == null && waits ? findAny(policy, spared) : chosen;
      return chosen == null
              || !work.locks.hold(Keyspace.stripeOf(chosen.hash), waits)
              || !work.journal.takesDrops()
          ? NONE
          : evict(chosen, policy);
    } finally {
      work.locks.unlock();
    }
  }

  private @Nullable KeyId choose(EvictionPolicy policy, KeySet spared, boolean waits) {
    victim = null;
    victimScore = Long.MIN_VALUE;
    long samples = config.get(Settings.MAXMEMORY_SAMPLES);
    int first = ThreadLocalRandom.current().nextInt(Keyspace.STRIPE_COUNT);
    for (int step = 0; step < Keyspace.STRIPE_COUNT && samples > 0; step++) {
      int index = (first + step) % Keyspace.STRIPE_COUNT;
      if (work.locks.hold(1L << index, waits)) {
        boolean sampled = false;
        for (Partition partition : work.locks.lockedStripe(index).partitions) {
          sampled |= sample(partition, policy, spared);
        }
        // The soonest expiry can be had exactly, by looking at every stripe's.
        samples -= sampled && policy != EvictionPolicy.VOLATILE_TTL ? 1 : 0;
      }
    }
    return victim;
  }

  /** Samples miss the few keys that may go among many that are spared, so this looks at each. */
  private @Nullable KeyId findAny(EvictionPolicy policy, KeySet spared) {
    for (int step = 0; step < Keyspace.STRIPE_COUNT; step++) {
      work.locks.hold(1L << lastFoundIn, true);
      for (Partition partition : work.locks.lockedStripe(lastFoundIn).partitions) {
        considerUntilFound(partition, policy, spared);
      }
      if (victim != null) {
        break;
      }
      lastFoundIn = (lastFoundIn + 1) % Keyspace.STRIPE_COUNT;
    }
    return victim;
  }

  private void considerUntilFound(Partition partition, EvictionPolicy policy, KeySet spared) {
    if (policy == EvictionPolicy.ALLKEYS_LRU) {
      Consumer<Entry> visitor = entry -> consider(partition, entry, false, spared);
      for (long position = 0; position < KeyIndex.END && victim == null; ) {
        position = partition.keys.visitBucket(position, visitor);
      }
    } else {
      for (int i = 0; i < partition.expiries.size() && victim == null; i++) {
        consider(partition, partition.expiries.get(i), false, spared);
      }
    }
  }

  private boolean sample(Partition partition, EvictionPolicy policy, KeySet spared) {
    boolean anyKey = policy == EvictionPolicy.ALLKEYS_LRU;
    int candidates = anyKey ? partition.keys.size() : partition.expiries.size();
    if (candidates == 0) {
      return false;
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    if (anyKey) {
      return consider(partition, partition.keys.pick(random.nextLong()), false, spared);
    }
    boolean byTime = policy == EvictionPolicy.VOLATILE_TTL;
    return (byTime && consider(partition, partition.expiries.get(0), true, spared))
        || consider(partition, partition.expiries.get(random.nextInt(candidates)), byTime, spared);
  }

  /**
   * Makes an entry the victim if it is the best so far, and tells whether it was in the running.
   */
  private boolean consider(Partition partition, Entry entry, boolean byTime, KeySet spared) {
    long score = byTime ? -entry.expiresAt() : entry.idleMillis(work.now());
    if (score > victimScore) {
      KeyId key = work.keyspace.id(partition.database, entry.key);
      if (spared.names(key.hash)
          || !work.locks.holds(key.hash)
          || work.keyspace.isHidden(partition, entry)) {
        return false;
      }
      victim = key;
      victimScore = score;
    }
    return true;
  }

  private long evict(KeyId key, EvictionPolicy policy) {
    // Its stripe was unlocked meanwhile, so it may have gone, been claimed or lost its expiry.
    Entry entry = work.findLive(key);
    Partition partition = key.stripe.partitions[key.database];
    if (entry == null
        || work.keyspace.isHidden(partition, entry)
        || (policy != EvictionPolicy.ALLKEYS_LRU && entry.expiry == null)) {
      return 0;
    }
    long bytes = entry.bookedBytes();
    work.begin(clock.latest(), UnitOfWork.Expiry.IGNORE);
    work.drop(partition, entry, UnitOfWork.Drop.EVICTED);
    work.commit();
    work.readyKeys.clear();
    return bytes;
  }
}

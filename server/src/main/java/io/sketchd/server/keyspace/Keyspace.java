package io.sketchd.server.keyspace;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.function.ToLongFunction;

/** Every key of every database. Threads reach them through an {@link Access} of their own. */
public final class Keyspace {
  /** A set of shards is the bits of a long, so locking in index order is a walk over its bits. */
  public static final long ALL_SHARDS = -1;

  static final int SHARD_COUNT = Long.SIZE;

  /** Running totals. They are read without locks, so they may lag a little. */
  public record Counters(long hits, long misses, long expired, long evicted) {}

  final Shard[] shards = new Shard[SHARD_COUNT];
  private final MemoryLedger memory;
  private final Hasher64 hasher;

  /** Which of the two alternating snapshot epochs this is. It changes with all shards locked. */
  boolean epoch;

  public Keyspace(Config config) {
    int databases = config.get(Settings.DATABASES).intValue();
    Arrays.setAll(shards, index -> new Shard(databases));
    memory = new MemoryLedger(config);
    // Polymur's collision bound is proven for any keys chosen without knowing the seed.
    SecureRandom random = new SecureRandom();
    hasher = Hashing.polymurHash2_0(random.nextLong(), random.nextLong());
  }

  /** Returns the set that holds only the shard of a key with this hash. */
  public static long shardOf(long hash) {
    return 1L << shardIndex(hash);
  }

  public long hash(byte[] key, int offset, int length) {
    return hasher.hashBytesToLong(key, offset, length);
  }

  public KeyId id(int database, byte[] key) {
    return new KeyId(database, key, hash(key, 0, key.length));
  }

  public int databases() {
    return shards[0].partitions.length;
  }

  public MemoryLedger memory() {
    return memory;
  }

  /** Returns how many changes there have been. An idle server asks often, so it is a bare loop. */
  public long changes() {
    long changes = 0;
    for (Shard shard : shards) {
      changes += shard.changes;
    }
    return changes;
  }

  public Counters counters() {
    return new Counters(
        sum(shard -> shard.hits),
        sum(shard -> shard.misses),
        sum(shard -> shard.expired),
        sum(shard -> shard.evicted));
  }

  /** The top six bits of a hash pick the shard, and the low 32 the place in its table. */
  static int shardIndex(long hash) {
    return (int) (hash >>> 58);
  }

  private long sum(ToLongFunction<Shard> counter) {
    return Arrays.stream(shards).mapToLong(counter).sum();
  }
}

package io.sketchd.server.keyspace;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.memory.MemoryLedger;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ToLongFunction;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Every key of every database. Threads reach them through a {@link UnitOfWork} of their own. */
public final class Keyspace {
  /** A set of stripes is the bits of a long, so locking in index order is a walk over its bits. */
  static final long ALL_STRIPES = -1;

  static final int STRIPE_COUNT = Long.SIZE;
  static final int STRIPE_BITS = Integer.numberOfTrailingZeros(STRIPE_COUNT);

  /** Running totals. They are read without locks, so they may lag a little. */
  public record Counters(long hits, long misses, long expired, long evicted) {}

  /** The size of a database. It is read without locks, so it may be a moment out of date. */
  public record Size(long keys, long expiring, long meanTimeToLive) {}

  /** One thread's counts. Only that thread writes them, so counting is a plain add. */
  static final class Tally {
    long changes;
    long hits;
    long misses;
    long expired;
    long evicted;
  }

  final Stripe[] stripes = new Stripe[STRIPE_COUNT];
  private final MemoryLedger memory;
  private final Hasher64 hasher;
  private final boolean hasSlots;
  private final KeyQueue queue = new KeyQueue();
  private final List<Tally> tallies = new CopyOnWriteArrayList<>();

  /** The snapshot that is running, if any. */
  volatile @Nullable SnapshotView snapshot;

  private final AtomicLong flushes = new AtomicLong();

  private final Holdings holdings = new Holdings(stripes);

  public Keyspace(Config config) {
    int databases = config.get(Settings.DATABASES).intValue();
    hasSlots = config.get(Settings.CLUSTER_ENABLED);
    Arrays.setAll(stripes, index -> new Stripe(index, databases, hasSlots));
    memory = new MemoryLedger(config);
    // Polymur's collision bound is proven for any keys chosen without knowing the seed.
    SecureRandom random = new SecureRandom();
    hasher = Hashing.polymurHash2_0(random.nextLong(), random.nextLong());
  }

  /** Returns the set that holds only the stripe of a key with this hash. */
  public static long stripeOf(long hash) {
    return 1L << stripeIndex(hash);
  }

  /** Returns the slot of a key with this hash, in a keyspace that {@link #hasSlots}. */
  public static int slotOf(long hash) {
    return SlotTables.slotOf(stripeIndex(hash), (int) hash);
  }

  /** Tells whether this is a cluster's, whose keys are kept by slot. */
  public boolean hasSlots() {
    return hasSlots;
  }

  public long hash(byte[] key, int offset, int length) {
    long ofKey = hasher.hashBytesToLong(key, offset, length);
    return hasSlots ? SlotTables.hashOf(HashSlot.of(key, offset, length), ofKey) : ofKey;
  }

  public Holdings holdings() {
    return holdings;
  }

  /** Returns a number that changes whenever a flush removes keys. */
  public long flushes() {
    return flushes.get();
  }

  public KeyId id(int database, byte[] key) {
    return id(database, key, hash(key, 0, key.length));
  }

  public KeyId id(int database, byte[] key, long hash) {
    return new KeyId(database, key, hash, stripes[stripeIndex(hash)]);
  }

  public int databases() {
    return stripes[0].partitions.length;
  }

  public KeyQueue queue() {
    return queue;
  }

  public Size size(int database, long now) {
    long keys = 0;
    long expiring = 0;
    double times = 0;
    for (Stripe stripe : stripes) {
      Partition partition = stripe.partitions[database];
      keys += shownSize(partition);
      expiring += partition.expiries.size();
      times += partition.expiries.sumOfTimes();
    }
    long meanExpiry = expiring == 0 ? now : (long) (times / (double) expiring);
    return new Size(keys, expiring, Math.max(0, meanExpiry - now));
  }

  /** Returns the keys of all databases, counted as {@link #size} does. */
  public long keyCount() {
    return IntStream.range(0, databases()).mapToLong(database -> size(database, 0).keys()).sum();
  }

  public MemoryLedger memory() {
    return memory;
  }

  /** Returns how many changes there have been. An idle server asks often, so it is a bare loop. */
  public long changes() {
    long changes = 0;
    for (int i = 0; i < tallies.size(); i++) {
      changes += tallies.get(i).changes;
    }
    return changes;
  }

  public Counters counters() {
    return new Counters(
        sum(tally -> tally.hits),
        sum(tally -> tally.misses),
        sum(tally -> tally.expired),
        sum(tally -> tally.evicted));
  }

  /** The top six bits of a hash pick the stripe, and the low 32 the place in its table. */
  static int stripeIndex(long hash) {
    return (int) (hash >>> (Long.SIZE - STRIPE_BITS));
  }

  void noteFlush() {
    flushes.incrementAndGet();
  }

  SlotSet hidden() {
    return holdings.present().hidden();
  }

  boolean isHidden(Partition partition, Entry entry) {
    return hasSlots && hidden().contains(partition.stripe.slotOf(entry));
  }

  /** Counts a partition's keys, but for the hidden ones. */
  int shownSize(Partition partition) {
    int size = partition.keys.size();
    if (size > 0 && partition.keys instanceof SlotTables tables) {
      SlotSet others = hidden();
      for (int slot = partition.stripe.index; slot < HashSlot.COUNT; slot += STRIPE_COUNT) {
        size -= others.contains(slot) ? tables.sizeOf(slot) : 0;
      }
    }
    return Math.max(0, size);
  }

  Tally newTally() {
    Tally tally = new Tally();
    tallies.add(tally);
    return tally;
  }

  private long sum(ToLongFunction<Tally> counter) {
    return tallies.stream().mapToLong(counter).sum();
  }
}

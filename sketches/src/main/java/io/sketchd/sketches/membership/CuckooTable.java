package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.IOException;

/**
 * One table of a cuckoo filter: a power of two of buckets, each a row of one-byte fingerprints.
 * Methods take a hash whose low bits name either of a fingerprint's two buckets.
 */
final class CuckooTable {
  /** The fingerprint of a free slot. */
  static final int FREE = 0;

  /** Stands for a slot or a placement when there is none. */
  static final long NONE = -1;

  private static final long OTHER_BUCKET_MULTIPLIER = 0x5bd1e995L;
  private static final int KICK_BITS = 16;
  private static final long CACHED_SLOTS = 4 << 20;
  private static final long SHALLOW_SIZE = Footprint.object(1, Long.BYTES + Integer.BYTES);

  private final PagedArray slots;
  private final long bucketMask;
  private final int bucketSize;

  private CuckooTable(PagedArray slots, long buckets, int bucketSize) {
    this.slots = slots;
    this.bucketMask = buckets - 1;
    this.bucketSize = bucketSize;
  }

  static boolean isPossible(long buckets, int bucketSize) {
    return buckets > 0 && buckets <= PagedArray.MAX_LENGTH / bucketSize;
  }

  static long sizeFor(long buckets, int bucketSize) {
    return SHALLOW_SIZE + PagedArray.sizeFor(buckets * bucketSize);
  }

  static CuckooTable empty(long buckets, int bucketSize) {
    return new CuckooTable(PagedArray.ofBytes(buckets * bucketSize), buckets, bucketSize);
  }

  static CuckooTable readFrom(DataInput in, long buckets, int bucketSize, MemoryBudget budget)
      throws IOException {
    budget.reserve(SHALLOW_SIZE);
    PagedArray slots = PagedArray.readFrom(in, buckets * bucketSize, budget);
    return new CuckooTable(slots, buckets, bucketSize);
  }

  /** Counts a fingerprint in both its buckets, without a branch, so that their misses overlap. */
  int count(long hash, int fingerprint) {
    long first = firstSlot(hash);
    long second = firstSlot(otherBucket(hash, fingerprint));
    int count = 0;
    for (int i = 0; i < bucketSize; i++) {
      count += ((get(first + i) ^ fingerprint) - 1) >>> 31;
      count += ((get(second + i) ^ fingerprint) - 1) >>> 31;
    }
    return count;
  }

  /** Frees one slot that holds the fingerprint, if there is one. */
  boolean remove(long hash, int fingerprint) {
    long slot = findInEither(hash, fingerprint, fingerprint);
    if (slot != NONE) {
      set(slot, FREE);
    }
    return slot != NONE;
  }

  /** Takes a free slot of the fingerprint's own buckets, and returns the placement or NONE. */
  long place(long hash, int fingerprint) {
    long slot = findInEither(hash, fingerprint, FREE);
    return slot == NONE ? NONE : fill(slot, fingerprint, 0);
  }

  /**
   * Makes room by kicking fingerprints to their other buckets. Returns the placement, or NONE with
   * the table as it was.
   */
  long placeByKicking(long hash, int fingerprint, int maxKicks) {
    // The victims follow from the hash alone, so the walk can be retraced without a record of it.
    long bucket = hash;
    int homeless = fingerprint;
    for (int kick = 0; kick < maxKicks; kick++) {
      homeless = swap(victim(bucket, hash, kick), homeless);
      bucket = otherBucket(bucket, homeless);
      long slot = find(bucket, FREE);
      if (slot != NONE) {
        return fill(slot, homeless, kick + 1);
      }
    }
    retrace(hash, bucket, homeless, maxKicks);
    return NONE;
  }

  /** Returns about how many nanoseconds it takes to make a kick and to take it back. */
  long workToKick() {
    return (slotCount() > CACHED_SLOTS ? 100L : 25L) + bucketSize;
  }

  /** Reverses the latest placement. */
  void undo(long hash, long placement) {
    long slot = placement >>> KICK_BITS;
    int kicks = (int) placement & ((1 << KICK_BITS) - 1);
    retrace(hash, bucketOf(slot), swap(slot, FREE), kicks);
  }

  /** Tells whether a slot starts an aligned run of eight free ones. */
  boolean isFreeWord(long slot) {
    return (slot & 7) == 0 && slot + Long.BYTES <= slotCount() && slots.getLong(slot >>> 3) == 0;
  }

  /** As {@link Prefetchable#locate}. */
  int locate(long hash, int fingerprint, long[] places, int from) {
    places[from] = firstSlot(hash);
    places[from + 1] = firstSlot(otherBucket(hash, fingerprint));
    return from + 2;
  }

  int get(long slot) {
    return Byte.toUnsignedInt(slots.getByte(slot));
  }

  void set(long slot, int fingerprint) {
    slots.setByte(slot, (byte) fingerprint);
  }

  long bucketOf(long slot) {
    return slot / bucketSize;
  }

  long buckets() {
    return bucketMask + 1;
  }

  int bucketSize() {
    return bucketSize;
  }

  long slotCount() {
    return buckets() * bucketSize;
  }

  PagedArray slots() {
    return slots;
  }

  long sizeInBytes() {
    return sizeFor(buckets(), bucketSize);
  }

  CuckooTable copy() {
    return new CuckooTable(slots.copy(), buckets(), bucketSize);
  }

  long savedByCopy(Purpose purpose) {
    return slots.savedByCopy(purpose);
  }

  void discard() {
    slots.discard();
  }

  /** Returns the placement: the slot that was free, and the number of kicks that led to it. */
  private long fill(long slot, int fingerprint, int kicks) {
    set(slot, fingerprint);
    return (slot << KICK_BITS) | kicks;
  }

  private void retrace(long hash, long lastBucket, int lastKicked, int kicks) {
    long bucket = lastBucket;
    int homeless = lastKicked;
    for (int kick = kicks - 1; kick >= 0; kick--) {
      bucket = otherBucket(bucket, homeless);
      homeless = swap(victim(bucket, hash, kick), homeless);
    }
  }

  private long victim(long bucket, long hash, int kick) {
    long random = SplitMix.mixHigh(hash + kick) >>> 32;
    return firstSlot(bucket) + ((random * bucketSize) >>> 32);
  }

  private int swap(long slot, int fingerprint) {
    int previous = get(slot);
    set(slot, fingerprint);
    return previous;
  }

  private long findInEither(long hash, int fingerprint, int wanted) {
    long slot = find(hash, wanted);
    return slot != NONE ? slot : find(otherBucket(hash, fingerprint), wanted);
  }

  private long find(long bucket, int wanted) {
    long first = firstSlot(bucket);
    for (int i = 0; i < bucketSize; i++) {
      if (get(first + i) == wanted) {
        return first + i;
      }
    }
    return NONE;
  }

  private long firstSlot(long bucket) {
    return (bucket & bucketMask) * bucketSize;
  }

  private static long otherBucket(long bucket, int fingerprint) {
    return bucket ^ (fingerprint * OTHER_BUCKET_MULTIPLIER);
  }
}

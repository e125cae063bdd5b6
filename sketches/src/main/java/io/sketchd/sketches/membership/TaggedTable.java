package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.internal.window.SliceClock;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;

/** One table of a {@link WindowedFilter}: fingerprints, each tagged with its latest slice. */
final class TaggedTable {
  /*
   * A cuckoo table (Fan et al., "Cuckoo Filter", 2014) of any size: a fingerprint's two buckets add
   * up to a hash of it. An entry is the fingerprint, which is never 0, and then the low bits of its
   * slice. A slot whose slice has left the window is as good as free.
   *
   * Tags wrap round, so an expired entry has to be erased before its tag means a new slice. A hand
   * goes round the table once in the time that the spare tags allow, and each write sweeps the
   * buckets that it has passed since the last.
   */

  static final long NONE = -1;

  /** About how long it takes to look for a fingerprint. */
  static final long SEARCH_NANOS = 30;

  private static final long SWEEP_NANOS_A_BUCKET = 20;
  private static final int MAX_KICKS = 200;
  private static final long SHALLOW_SIZE =
      Footprint.object(4, 2 * Long.BYTES + Integer.BYTES) + TaggedShape.SIZE;

  private final TaggedShape shape;
  private final SliceClock clock;
  private final int slicesKept;
  private final PagedArray slots;

  /** The entries of each slice in the window, by its distance from the oldest. */
  private final long[] counts;

  private long live;
  private long expired;

  private TaggedTable(TaggedShape shape, SliceClock clock, PagedArray slots) {
    this.shape = shape;
    this.clock = clock;
    this.slicesKept = clock.slicesKept();
    this.slots = slots;
    counts = new long[slicesKept];
  }

  static TaggedTable empty(TaggedShape shape, SliceClock clock) {
    return new TaggedTable(shape, clock, PagedArray.ofBytes(shape.bytes()));
  }

  static TaggedTable readFrom(
      DataInput in, TaggedShape shape, SliceClock clock, StoredForm form, MemoryBudget budget)
      throws IOException {
    budget.reserve(overhead(clock));
    TaggedTable table =
        new TaggedTable(shape, clock, PagedArray.readFrom(in, shape.bytes(), budget));
    for (long slot = 0; slot < shape.slots(); slot++) {
      long entry = table.get(slot);
      if (table.isLive(entry)) {
        table.count(entry, 1);
      } else if (entry != 0) {
        form.check(entry >>> shape.tagBits() != 0 && table.awaitsHand(slot, entry), "entry");
        table.expired++;
      }
    }
    return table;
  }

  static long sizeFor(TaggedShape shape, SliceClock clock) {
    return overhead(clock) + PagedArray.sizeFor(shape.bytes());
  }

  TaggedShape shape() {
    return shape;
  }

  /** Counts the entries whose slice is {@code first} or later. */
  long countFrom(long first) {
    long count = live;
    for (int age = 0; age < slicesKept && age < first - clock.oldest(); age++) {
      count -= counts[age];
    }
    return count;
  }

  /** Returns a slot that holds the hash's fingerprint from slice {@code first} on, or NONE. */
  long find(long hash, long first) {
    long fingerprint = fingerprintOf(hash);
    long bucket = bucketOf(hash);
    long slot = findIn(bucket, fingerprint, first);
    return slot != NONE ? slot : findIn(otherBucket(bucket, fingerprint), fingerprint, first);
  }

  /** Gives the bytes at which a hash's buckets start. It is safe while another thread writes. */
  int locate(long hash, long[] places, int from) {
    long bucket = bucketOf(hash);
    long bucketBits = (long) TaggedShape.BUCKET_SIZE * shape.width();
    places[from] = bucket * bucketBits / Byte.SIZE;
    places[from + 1] = otherBucket(bucket, fingerprintOf(hash)) * bucketBits / Byte.SIZE;
    return from + 2;
  }

  PagedArray slots() {
    return slots;
  }

  /** Moves an entry to a slice, unless it is in a later one. */
  void renew(long slot, long slice) {
    long entry = get(slot);
    if (ageOf(entry) < slice - clock.oldest()) {
      long renewed = entryOf(entry >>> shape.tagBits(), slice);
      set(slot, renewed);
      count(entry, -1);
      count(renewed, 1);
    }
  }

  /** Adds an entry that {@link #find} does not find, or returns false with nothing changed. */
  boolean insert(long hash, long slice) {
    long fingerprint = fingerprintOf(hash);
    long entry = entryOf(fingerprint, slice);
    long bucket = bucketOf(hash);
    boolean placed =
        live < shape.limit()
            && (take(bucket, entry) || place(otherBucket(bucket, fingerprint), entry, hash, 0));
    if (placed) {
      count(entry, 1);
    }
    return placed;
  }

  /** Prepares for the clock's move to a later time. */
  void advance(long now) {
    int leaving = (int) Math.min(clock.oldestAt(now) - clock.oldest(), slicesKept);
    if (leaving > 0) {
      long staying = countFrom(clock.oldest() + leaving);
      expired += live - staying;
      live = staying;
      System.arraycopy(counts, leaving, counts, 0, slicesKept - leaving);
      Arrays.fill(counts, slicesKept - leaving, slicesKept, 0);
    }
    long bucket = handAt(clock.time());
    for (long left = bucketsPassed(clock.time(), now); left > 0 && expired > 0; left--) {
      sweep(bucket, leaving);
      bucket = bucket + 1 == shape.buckets() ? 0 : bucket + 1;
    }
  }

  /** Returns about how many nanoseconds {@link #advance} takes, which after a silence are many. */
  long workToAdvance(long now) {
    boolean sweeps = expired > 0 || countFrom(clock.oldestAt(now)) < live;
    return sweeps ? SWEEP_NANOS_A_BUCKET * bucketsPassed(clock.time(), now) : 0;
  }

  long sizeInBytes() {
    return sizeFor(shape, clock);
  }

  TaggedTable copy(SliceClock copiedClock) {
    TaggedTable copy = new TaggedTable(shape, copiedClock, slots.copy());
    System.arraycopy(counts, 0, copy.counts, 0, slicesKept);
    copy.live = live;
    copy.expired = expired;
    return copy;
  }

  void writeTo(DataOutput out) throws IOException {
    slots.writeTo(out);
  }

  /** Finds an entry a slot, by moving others to their second buckets. A failure moves them back. */
  private boolean place(long bucket, long entry, long random, int kicks) {
    if (take(bucket, entry)) {
      return true;
    }
    long first = bucket * TaggedShape.BUCKET_SIZE;
    for (long slot = first; slot < first + TaggedShape.BUCKET_SIZE; slot++) {
      long resident = get(slot);
      if (take(otherBucket(bucket, resident >>> shape.tagBits()), resident)) {
        set(slot, entry);
        return true;
      }
    }
    if (kicks == MAX_KICKS) {
      return false;
    }
    long next = SplitMix.mixHigh(random + SplitMix.GOLDEN_GAMMA);
    long slot = first + SplitMix.below(TaggedShape.BUCKET_SIZE, next);
    long victim = get(slot);
    set(slot, entry);
    boolean placed =
        place(otherBucket(bucket, victim >>> shape.tagBits()), victim, next, kicks + 1);
    if (!placed) {
      set(slot, victim);
    }
    return placed;
  }

  /** Puts an entry into a bucket, if that has a slot which is free or has expired. */
  private boolean take(long bucket, long entry) {
    long first = bucket * TaggedShape.BUCKET_SIZE;
    for (long slot = first; slot < first + TaggedShape.BUCKET_SIZE; slot++) {
      long resident = get(slot);
      if (!isLive(resident)) {
        expired -= resident == 0 ? 0 : 1;
        set(slot, entry);
        return true;
      }
    }
    return false;
  }

  private long findIn(long bucket, long fingerprint, long firstSlice) {
    long first = bucket * TaggedShape.BUCKET_SIZE;
    for (long slot = first; slot < first + TaggedShape.BUCKET_SIZE; slot++) {
      long entry = get(slot);
      if (entry >>> shape.tagBits() == fingerprint
          && isLive(entry)
          && ageOf(entry) >= firstSlice - clock.oldest()) {
        return slot;
      }
    }
    return NONE;
  }

  private void sweep(long bucket, int leaving) {
    long first = bucket * TaggedShape.BUCKET_SIZE;
    for (long slot = first; slot < first + TaggedShape.BUCKET_SIZE; slot++) {
      long entry = get(slot);
      if (entry != 0 && (!isLive(entry) || ageOf(entry) < leaving)) {
        set(slot, 0);
        expired--;
      }
    }
  }

  /**
   * Tells whether the hand has yet to pass an expired entry, as it must have to in a sound table.
   */
  private boolean awaitsHand(long slot, long entry) {
    long expiry = clock.expiryOf(clock.oldest() + ageOf(entry) - tags());
    long ahead = Math.floorMod(slot / TaggedShape.BUCKET_SIZE - handAt(expiry), shape.buckets());
    return ahead >= bucketsPassed(expiry, clock.time());
  }

  private long bucketsPassed(long from, long to) {
    if (to - from >= lapMillis()) {
      return shape.buckets();
    }
    boolean wraps = Math.floorMod(to, lapMillis()) < Math.floorMod(from, lapMillis());
    return handAt(to) - handAt(from) + (wraps ? shape.buckets() : 0);
  }

  private long handAt(long time) {
    double share = (double) Math.floorMod(time, lapMillis()) / lapMillis();
    return Math.min((long) (share * shape.buckets()), shape.buckets() - 1);
  }

  private long lapMillis() {
    return (tags() - slicesKept) * clock.window().sliceMillis();
  }

  private void count(long entry, int change) {
    counts[ageOf(entry)] += change;
    live += change;
  }

  private boolean isLive(long entry) {
    return entry >>> shape.tagBits() != 0 && ageOf(entry) < slicesKept;
  }

  /** Returns how many slices after the oldest an entry's is, modulo the number of tags. */
  private int ageOf(long entry) {
    return (int) (entry - clock.oldest()) & (tags() - 1);
  }

  private int tags() {
    return 1 << shape.tagBits();
  }

  private long entryOf(long fingerprint, long slice) {
    return (fingerprint << shape.tagBits()) | (slice & (tags() - 1));
  }

  private long fingerprintOf(long hash) {
    return 1 + SplitMix.below((1L << shape.fingerprintBits()) - 1, SplitMix.mixHigh(hash));
  }

  private long bucketOf(long hash) {
    return SplitMix.below(shape.buckets(), hash);
  }

  private long otherBucket(long bucket, long fingerprint) {
    long other = SplitMix.below(shape.buckets(), SplitMix.mixHigh(fingerprint)) - bucket;
    return other + ((other >> 63) & shape.buckets());
  }

  private long get(long slot) {
    return PackedSlots.get(slots, shape.width(), slot);
  }

  private void set(long slot, long entry) {
    PackedSlots.set(slots, shape.width(), slot, entry);
  }

  private static long overhead(SliceClock clock) {
    return SHALLOW_SIZE + Footprint.array(clock.slicesKept(), Long.BYTES);
  }
}

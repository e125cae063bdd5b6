package io.sketchd.sketches.membership;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SeededHash;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * A filter that grows without losing accuracy, and from which items can be removed.
 *
 * <p>It never denies an item that it holds, provided that only items which were added are removed.
 * Its rate of false positives rises in step with the items, and is at most what was asked for at
 * the maximum capacity, past which it refuses them. Every copy of an item counts as one slot. The
 * slots double when nine tenths are taken, in time linear in their number, and each costs about
 * {@code 4 + log2(maxCapacity / slots / errorRate)} bits.
 */
public final class QuotientFilter
    implements CountingFilter, Diagnosable, Sketch<QuotientFilter>, Prefetchable, CopyCost {
  /*
   * Bender et al., "Don't Thrash: How to Cache Your Hash on Flash" (2012). An item is the top bits
   * of its hash, and QuotientTable holds those exactly. Doubling moves one bit of each from the
   * remainder to the quotient, so it needs no items and loses nothing.
   */

  /** The largest capacity, and maximum capacity. */
  public static final long MAX_CAPACITY = HashWidth.MAX_CAPACITY;

  /** About how long it takes to move an item to a new table. */
  private static final long LAYOUT_NANOS = 50;

  private static final int DEFAULT_GROWTH = 64;
  private static final StoredForm FORM = new StoredForm("a quotient filter", 1, HashId.XXH3_64);
  private static final long SHALLOW_SIZE = Footprint.object(2, 4 * Long.BYTES + Integer.BYTES);

  private final long capacity;
  private final long maxCapacity;
  private final double errorRate;
  private final int fingerprintBits;
  private final SeededHash hasher;
  private QuotientTable table;
  private long items;

  private QuotientFilter(
      long capacity,
      long maxCapacity,
      double errorRate,
      SeededHash hasher,
      QuotientTable table,
      long items) {
    this.capacity = capacity;
    this.maxCapacity = maxCapacity;
    this.errorRate = errorRate;
    this.fingerprintBits = table.slots().slotBits() + table.slots().valueBits();
    this.hasher = hasher;
    this.table = table;
    this.items = items;
  }

  /** Returns an empty filter with the default maximum and seed, as {@link #create} would. */
  public static QuotientFilter withCapacity(long capacity, double errorRate) {
    return create(capacity, defaultMaxCapacity(capacity), errorRate, DEFAULT_SEED);
  }

  /** Returns 64 times the capacity, or {@link #MAX_CAPACITY} if that is less. */
  public static long defaultMaxCapacity(long capacity) {
    return Math.min(capacity, MAX_CAPACITY / DEFAULT_GROWTH) * DEFAULT_GROWTH;
  }

  /**
   * Returns an empty filter that takes {@code capacity} items before it first grows.
   *
   * @throws IllegalArgumentException unless {@code 1 <= capacity <= maxCapacity <= MAX_CAPACITY},
   *     and the error rate is below 1 and at least {@code maxCapacity / 2^62}
   */
  public static QuotientFilter create(
      long capacity, long maxCapacity, double errorRate, long seed) {
    int valueBits = firstValueBits(capacity, maxCapacity, errorRate);
    QuotientTable table =
        new QuotientTable(QuotientSlots.empty(slotBitsFor(capacity), valueBits), 0);
    return new QuotientFilter(capacity, maxCapacity, errorRate, SeededHash.of(seed), table, 0);
  }

  /** Returns the size of the filter that {@link #create} makes, or throws as that does. */
  public static long sizeFor(long capacity, long maxCapacity, double errorRate, long seed) {
    int valueBits = firstValueBits(capacity, maxCapacity, errorRate);
    return overhead(SeededHash.of(seed)) + QuotientSlots.sizeFor(slotBitsFor(capacity), valueBits);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static QuotientFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    SeededHash hasher = SeededHash.of(FORM.readHeader(in));
    double errorRate = in.readDouble();
    long capacity = in.readLong();
    long maxCapacity = in.readLong();
    long items = in.readLong();
    int slotBits = in.readUnsignedByte();
    FORM.check(HashWidth.suffices(maxCapacity, errorRate), "maximum capacity or error rate");
    FORM.check(capacity >= 1 && capacity <= maxCapacity, "capacity");
    FORM.check(items >= 0 && items <= maxCapacity, "item count");
    FORM.check(
        slotBits >= slotBitsFor(Math.max(capacity, items)) && slotBits <= slotBitsFor(maxCapacity),
        "number of slots");
    budget.reserve(overhead(hasher));
    int valueBits = fingerprintBitsFor(maxCapacity, errorRate) - slotBits;
    QuotientSlots slots = QuotientSlots.readFrom(in, slotBits, valueBits, budget);
    MeteredBudget.tell(budget, LAYOUT_NANOS * items);
    QuotientTable table = QuotientAudit.check(slots, items, FORM);
    return new QuotientFilter(capacity, maxCapacity, errorRate, hasher, table, items);
  }

  /** Adds a copy of an item, growing if need be. */
  @Override
  public AddResult add(byte[] data, int offset, int length) {
    if (!makeRoom(1, MemoryBudget.UNLIMITED)) {
      return AddResult.FULL;
    }
    boolean first = table.add(fingerprint(data, offset, length));
    items++;
    return first ? AddResult.ADDED : AddResult.PRESENT;
  }

  /**
   * Grows, if need be, so that the next {@code count} adds allocate nothing. If the budget refuses,
   * nothing changes.
   *
   * @return false, with nothing changed, if they would pass the maximum capacity
   */
  public boolean makeRoom(int count, MemoryBudget budget) {
    if (count > maxCapacity - items) {
      return false;
    }
    if (!fits(items + count, table.slots().slotBits())) {
      MeteredBudget.tell(budget, LAYOUT_NANOS * items);
      replaceTable(QuotientBuilder.resized(table.slots(), reserveSlots(items + count, budget)));
    }
    return true;
  }

  @Override
  public boolean remove(byte[] data, int offset, int length) {
    boolean found = table.remove(fingerprint(data, offset, length));
    items -= found ? 1 : 0;
    return found;
  }

  /** Estimates an item's copies: never too low, and too high only as often as a false positive. */
  @Override
  public long estimateCount(byte[] data, int offset, int length) {
    return table.count(fingerprint(data, offset, length));
  }

  /**
   * Adds every copy that another filter holds. The budget is asked if the slots must grow. If this
   * throws, nothing has changed.
   *
   * @throws IllegalArgumentException unless both have the same seed and {@link #fingerprintBits},
   *     and their items together are within this one's maximum capacity
   */
  public void merge(QuotientFilter other, MemoryBudget budget) {
    Merges.requireEqual(
        fingerprintBits == other.fingerprintBits,
        "fingerprint width, which follows from error and MAXCAPACITY");
    Merges.requireEqual(hasher.seed() == other.hasher.seed(), "seed");
    long total = items + other.items;
    if (total > maxCapacity) {
      throw new IllegalArgumentException(
          "the merge would hold " + total + " items, and MAXCAPACITY is " + maxCapacity);
    }
    // The whole table is laid out again, however little is added to it.
    MeteredBudget.tell(budget, LAYOUT_NANOS * total + (sizeInBytes() + other.sizeInBytes()) / 2);
    replaceTable(
        QuotientBuilder.union(table.slots(), other.table.slots(), reserveSlots(total, budget)));
    items = total;
  }

  /** As {@link #merge(QuotientFilter, MemoryBudget)}, with no limit on memory. */
  public void merge(QuotientFilter other) {
    merge(other, MemoryBudget.UNLIMITED);
  }

  @Override
  public long itemCount() {
    return items;
  }

  /** Returns the capacity that the filter was created with. */
  public long capacity() {
    return capacity;
  }

  /** Returns the most items that it takes. */
  public long maxCapacity() {
    return maxCapacity;
  }

  /** Returns the rate of false positives that was asked for. */
  public double errorRate() {
    return errorRate;
  }

  /** Returns how many bits of an item's hash are kept. Growing does not change it. */
  public int fingerprintBits() {
    return fingerprintBits;
  }

  /** Returns the present number of slots. */
  public long slotCount() {
    return table.slots().slotCount();
  }

  @Override
  public Health health() {
    return Health.builder(Health.ErrorKind.FALSE_POSITIVES, items)
        .hash(FORM.hash().label())
        .errorTarget(errorRate)
        .errorNow(Math.scalb((double) table.distinct(), -fingerprintBits))
        .fill((double) items / (double) slotCount())
        .problemIf(
            items == maxCapacity,
            Health.Status.FULL,
            "It has reached MAXCAPACITY and refuses items: delete some, or rebuild it with a"
                + " larger one.")
        .build();
  }

  /** For sketchd's server; not API. */
  @Override
  public int locate(byte[] data, int offset, int length, long[] places, int from) {
    return table.slots().locate(fingerprint(data, offset, length), places, from);
  }

  /** For sketchd's server; not API. */
  @Override
  public int touch(long[] places, int from, int to) {
    return table.slots().touch(places, from, to);
  }

  @Override
  public long sizeInBytes() {
    QuotientSlots slots = table.slots();
    return overhead(hasher) + QuotientSlots.sizeFor(slots.slotBits(), slots.valueBits());
  }

  @Override
  public QuotientFilter copy() {
    return new QuotientFilter(capacity, maxCapacity, errorRate, hasher, table.copy(), items);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - table.slots().words().savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, hasher.seed());
    out.writeDouble(errorRate);
    out.writeLong(capacity);
    out.writeLong(maxCapacity);
    out.writeLong(items);
    out.writeByte(table.slots().slotBits());
    table.slots().writeTo(out);
  }

  private long fingerprint(byte[] data, int offset, int length) {
    return hasher.hash(data, offset, length) >>> (Long.SIZE - fingerprintBits);
  }

  /** Returns the slot bits for holding so many items, having reserved a larger table's size. */
  private int reserveSlots(long total, MemoryBudget budget) {
    int present = table.slots().slotBits();
    if (fits(total, present)) {
      return present;
    }
    int slotBits = slotBitsFor(total);
    budget.reserve(QuotientSlots.sizeFor(slotBits, fingerprintBits - slotBits));
    return slotBits;
  }

  private void replaceTable(QuotientTable rebuilt) {
    table.slots().words().discard();
    table = rebuilt;
  }

  /** At nine tenths an add moves some 50 slots, and beyond that the number soars. */
  private static boolean fits(long items, int slotBits) {
    return items * 10 <= 9L << slotBits;
  }

  private static int slotBitsFor(long items) {
    int slotBits = QuotientSlots.BLOCK_BITS;
    while (!fits(items, slotBits)) {
      slotBits++;
    }
    return slotBits;
  }

  /** Leaves the largest table at least one bit of remainder. */
  private static int fingerprintBitsFor(long maxCapacity, double errorRate) {
    return Math.max(HashWidth.bitsFor(maxCapacity, errorRate), slotBitsFor(maxCapacity) + 1);
  }

  private static int firstValueBits(long capacity, long maxCapacity, double errorRate) {
    if (capacity < 1 || capacity > maxCapacity) {
      throw new IllegalArgumentException("capacity must be from 1 to MAXCAPACITY: " + capacity);
    }
    HashWidth.require("MAXCAPACITY", maxCapacity, errorRate);
    return fingerprintBitsFor(maxCapacity, errorRate) - slotBitsFor(capacity);
  }

  private static long overhead(SeededHash hasher) {
    return SHALLOW_SIZE + QuotientTable.SHALLOW_SIZE + hasher.sizeInBytes();
  }
}

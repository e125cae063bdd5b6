package io.sketchd.sketches.membership;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.internal.memory.Prefetchable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;

/**
 * A Bloom filter of fixed size, with the same bits as one layer of Redis's.
 *
 * <p>It never denies an item that was added. Holding its capacity, it claims other items at the
 * rate that was asked for. It takes more items than that, at a rising rate of error; use {@link
 * ScalableBloomFilter} when their number is unknown. It costs 4.8 bits an item for each factor of
 * ten in the error rate: 9.6 bits at 1%.
 */
public final class BloomFilter
    implements MembershipFilter, Diagnosable, Sketch<BloomFilter>, CopyCost {
  /*
   * Bloom, "Space/time trade-offs in hash coding with allowable errors" (1970), with the double
   * hashing of Kirsch and Mitzenmacher (2006). Bit x is mask 1 << (x % 8) of byte x / 8.
   *
   * In a large filter every probe misses the cache. No branch depends on a probed bit, so that an
   * item's misses overlap, and a mispredicted early exit never throws the later ones away. An add
   * tests before it sets, so that a repeated item writes to no page that a copy shares.
   */

  /** The highest error rate a filter is built for. Any higher one is taken as this. */
  public static final double MAX_ERROR_RATE = 0.25;

  /** Enough probes to keep the memory busy, and few enough to stay in the nearest cache. */
  private static final int PROBES_AT_ONCE = 256;

  /** So many rule out seven in eight absent items, when half the bits are set. */
  private static final int SCREENED_PROBES = 3;

  /** So many that an absent item seldom passes them all, which makes the branch predictable. */
  private static final int PROBES_PER_BRANCH = 4;

  private static final StoredForm FORM = new StoredForm("a Bloom filter", 1, HashId.MURMUR2_64A);
  private static final long SHALLOW_SIZE = Footprint.object(2, Long.BYTES);

  private final BloomShape shape;
  private final PagedArray bits;
  private long items;

  private BloomFilter(BloomShape shape, PagedArray bits, long items) {
    this.shape = shape;
    this.bits = bits;
    this.items = items;
  }

  /**
   * Returns an empty filter for {@code capacity} different items.
   *
   * @throws IllegalArgumentException unless the capacity is positive, the error rate is between 0
   *     and 1, and the two need at most 2^47 bits
   */
  public static BloomFilter withCapacity(long capacity, double errorRate) {
    return blank(shapeFor(capacity, cappedErrorRate(errorRate)), 0);
  }

  /** Returns the size of the filter that {@link #withCapacity} makes, or throws as that does. */
  public static long sizeFor(long capacity, double errorRate) {
    return sizeFor(shapeFor(capacity, cappedErrorRate(errorRate)));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static BloomFilter readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, BloomHash.SEED);
    return readLayer(in, budget);
  }

  /** Adds an item. The result is never {@link AddResult#FULL}. */
  @Override
  public AddResult add(byte[] data, int offset, int length) {
    long start = BloomHash.start(data, offset, length);
    long step = BloomHash.step(data, offset, length, start);
    return test(start, step) ? AddResult.PRESENT : set(start, step);
  }

  @Override
  public boolean mightContain(byte[] data, int offset, int length) {
    long start = BloomHash.start(data, offset, length);
    return test(start, BloomHash.step(data, offset, length, start));
  }

  @Override
  public long itemCount() {
    return items;
  }

  /** Returns the number of items that the filter was built for. */
  public long capacity() {
    return shape.capacity();
  }

  /** Returns the chance of claiming an item that was not added, as of now. It reads every bit. */
  public double falsePositiveRate() {
    return new BloomError().add(this, fill(shape.bytes())).rate();
  }

  /**
   * Adds all that another filter holds, and estimates the item count anew from the bits.
   *
   * @throws IllegalArgumentException unless both have the same capacity and error rate
   */
  public void merge(BloomFilter other) {
    shape.requireAlike(other.shape);
    long words = shape.bytes() / Long.BYTES;
    for (long word = 0; word < words; word++) {
      bits.setLong(word, bits.getLong(word) | other.bits.getLong(word));
    }
    for (long index = words * Long.BYTES; index < shape.bytes(); index++) {
      bits.orByte(index, other.bits.getByte(index));
    }
    long most = Math.min(items + other.items, BloomShape.MAX_ITEMS);
    long least = Math.max(items, other.items);
    items = Math.max(least, Math.min(most, shape.itemsAt(fill(shape.bytes()))));
  }

  @Override
  public Health health() {
    return BloomHealth.of(List.of(this), shape.errorRate(), false);
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(shape);
  }

  @Override
  public BloomFilter copy() {
    return new BloomFilter(shape, bits.copy(), items);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - bits.savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, BloomHash.SEED);
    writeLayer(out);
  }

  static double cappedErrorRate(double errorRate) {
    if (!(errorRate > 0 && errorRate < 1)) {
      throw new IllegalArgumentException("errorRate must be between 0 and 1: " + errorRate);
    }
    return Math.min(errorRate, MAX_ERROR_RATE);
  }

  static BloomShape shapeFor(long capacity, double errorRate) {
    if (capacity < 1) {
      throw new IllegalArgumentException("capacity must be positive: " + capacity);
    }
    BloomShape shape = BloomShape.optimal(capacity, errorRate);
    if (shape == null) {
      throw new IllegalArgumentException(
          capacity + " items at an error rate of " + errorRate + " need more than 2^47 bits");
    }
    return shape;
  }

  static long sizeFor(BloomShape shape) {
    return SHALLOW_SIZE + PagedArray.sizeFor(shape.bytes());
  }

  /** Returns a filter with no bit set, that claims to hold {@code items}. */
  static BloomFilter blank(BloomShape shape, long items) {
    return new BloomFilter(shape, PagedArray.ofBytes(shape.bytes()), items);
  }

  static BloomFilter readLayer(DataInput in, MemoryBudget budget) throws IOException {
    BloomHeader header = BloomHeader.read(Records.read(in, BloomHeader.BYTES), FORM);
    budget.reserve(SHALLOW_SIZE);
    PagedArray bits = PagedArray.readFrom(in, header.shape().bytes(), budget);
    return new BloomFilter(header.shape(), bits, header.items());
  }

  void writeLayer(DataOutput out) throws IOException {
    out.write(header().toBytes());
    bits.writeTo(out);
  }

  BloomHeader header() {
    return new BloomHeader(shape, items);
  }

  BloomShape shape() {
    return shape;
  }

  PagedArray bits() {
    return bits;
  }

  /** Returns how many more items fit the capacity, which is negative in an overfull filter. */
  long room() {
    return shape.capacity() - items;
  }

  /** Returns the share of bits that are set, from at most so many cache lines. */
  double fill(long lines) {
    long words = shape.range() / Long.SIZE;
    double set = WordSample.mean(bits, words, lines, Long::bitCount) * (double) words;
    for (long bit = words * Long.SIZE; bit < shape.range(); bit++) {
      set += bit(bit);
    }
    return set / (double) shape.range();
  }

  /** As {@link Prefetchable#locate}. */
  int locate(byte[] data, int offset, int length, long[] places, int from) {
    if (shape.bytes() < Prefetchable.MIN_BYTES) {
      return from;
    }
    long probe = BloomHash.start(data, offset, length);
    long step = BloomHash.step(data, offset, length, probe);
    int to = from + Math.min(shape.hashes(), Prefetchable.MAX_PLACES);
    for (int i = from; i < to; i++, probe += step) {
      places[i] = shape.bitFor(probe) >>> 3;
    }
    return to;
  }

  boolean test(long start, long step) {
    int allSet = 1;
    long probe = start;
    for (int left = shape.hashes(); left > 0; left--, probe += step) {
      allSet &= bit(shape.bitFor(probe));
    }
    return allSet != 0;
  }

  /** Returns 0 if an item's first probes rule it out, and else 1. */
  int screen(long start, long step) {
    return shape.hashes() < SCREENED_PROBES
        ? 1
        : bit(shape.bitFor(start))
            & bit(shape.bitFor(start + step))
            & bit(shape.bitFor(start + 2 * step));
  }

  /** Tests an item that has passed {@link #screen}. It is still likely absent, so this may stop. */
  boolean testScreened(long start, long step) {
    int done = shape.hashes() < SCREENED_PROBES ? 0 : SCREENED_PROBES;
    int allSet = 1;
    long probe = start + done * step;
    for (int left = shape.hashes() - done; left > 0 && allSet != 0; left -= PROBES_PER_BRANCH) {
      for (int i = Math.min(left, PROBES_PER_BRANCH); i > 0; i--, probe += step) {
        allSet &= bit(shape.bitFor(probe));
      }
    }
    return allSet != 0;
  }

  /**
   * Marks those of the items {@code from} to {@code to - 1} that this filter claims. Their bits are
   * located first and read afterwards, in a loop so short that many items' misses overlap.
   *
   * @param hashes from {@link BloomHash#ofEach}
   */
  void testEach(long[] hashes, int from, int to, boolean[] found) {
    int perItem = shape.hashes();
    long[] located = new long[Math.min(to - from, PROBES_AT_ONCE / perItem + 1) * perItem];
    for (int item = from; item < to; ) {
      int count = 0;
      for (int next = item; next < to && count < located.length; next++) {
        long probe = hashes[2 * next];
        for (int left = perItem; left > 0; left--, probe += hashes[2 * next + 1]) {
          located[count++] = shape.bitFor(probe);
        }
      }
      for (int i = 0; i < count; i++) {
        located[i] = bit(located[i]);
      }
      for (int i = 0; i < count; item++) {
        long allSet = 1;
        for (int left = perItem; left > 0; left--) {
          allSet &= located[i++];
        }
        found[item] |= allSet != 0;
      }
    }
  }

  AddResult set(long start, long step) {
    int allSet = 1;
    long probe = start;
    for (int left = shape.hashes(); left > 0; left--, probe += step) {
      long bit = shape.bitFor(probe);
      allSet &= bit(bit);
      bits.orByte(bit >>> 3, 1 << (bit & 7));
    }
    items = Math.min(items + (allSet ^ 1), BloomShape.MAX_ITEMS);
    return allSet == 0 ? AddResult.ADDED : AddResult.PRESENT;
  }

  private int bit(long index) {
    return (bits.getByte(index >>> 3) >> (index & 7)) & 1;
  }
}

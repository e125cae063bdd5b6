package io.sketchd.sketches.frequency;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.math.Ranges;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Shareable;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Lists the {@code k} most frequent items of a stream, with their counts, in fixed memory.
 *
 * <p>A count may be too low, by what was forgotten before the item was listed; while it is listed,
 * it is counted exactly. A count is too high only if another item has the same 32-bit fingerprint
 * and bucket. Sized by {@link #withSize}, it finds 97% or more of the top 100 of a million Zipf
 * draws, with counts within 2% on average. A bucket with a high count is hardly ever given up, so
 * an item that first comes after others have filled all its buckets with such counts can be missed.
 *
 * <p>The cost is eight bytes for each of {@code width * depth} buckets, and about 100 bytes and its
 * length for each listed item. An add takes {@code O(depth + log k)} time, whatever its amount.
 * Items are kept in buffers sized in steps of 32 bytes, and one that enters the list reuses the
 * buffer of the one it expels if the sizes agree.
 */
public final class TopK implements Sketch<TopK>, Diagnosable, Shareable {
  /** The longest list. */
  public static final int MAX_K = 1 << 24;

  /** The most rows that a sketch can have. */
  public static final int MAX_DEPTH = Grid.MAX_DEPTH;

  // Few wide rows beat many narrow ones: an item needs only one bucket that no heavier item wants.
  static final int DEFAULT_DEPTH = 4;
  private static final int DEFAULT_WIDTH_PER_ITEM = 34;
  static final double DEFAULT_DECAY = 0.9;

  /** A short list is told from the same long tail of rare items, which needs this much room. */
  private static final int MIN_DEFAULT_WIDTH = 512;

  /** From this width on, which costs about 8 MiB, it grows by only two for each item. */
  private static final int AMPLE_WIDTH = 1 << 18;

  /**
   * An item with less than about this share of a bucket's hits is worn down as fast as it grows.
   */
  private static final double SHARE_TO_HOLD_A_BUCKET = 0.1;

  /** At this error, an item with twice the lowest listed count may be missing from the list. */
  private static final double DEGRADED_ERROR = 0.5;

  private static final long SHALLOW_SIZE = Footprint.object(2, 2 * Long.BYTES);
  private static final StoredForm FORM = new StoredForm("a top-k sketch", 1, HashId.MURMUR2_32);

  private final HeavyKeeper keeper;
  private final TopItemsHeap leaders;
  private final long emptySize;
  private long total;

  private TopK(HeavyKeeper keeper, TopItemsHeap leaders, long total) {
    this.total = total;
    this.keeper = keeper;
    this.leaders = leaders;
    this.emptySize = sizeFor(leaders.places(), keeper.width(), keeper.depth());
  }

  /**
   * Returns an empty sketch with dimensions to suit {@code k}: about 1.2 KB for each item listed.
   *
   * @throws IllegalArgumentException unless {@code k} is from 1 to {@link #MAX_K}
   */
  public static TopK withSize(int k) {
    return withDimensions(k, defaultWidth(k), DEFAULT_DEPTH, DEFAULT_DECAY);
  }

  /**
   * Returns an empty sketch with {@code depth} rows of {@code width} buckets.
   *
   * @param decay above 0 and at most 1: an item lowers another's count {@code c} in a bucket that
   *     they share with probability {@code decay^c}
   * @throws IllegalArgumentException if an argument is not positive or is over its maximum, or the
   *     buckets would take over 16 TiB
   */
  public static TopK withDimensions(int k, int width, int depth, double decay) {
    Ranges.check("k", k, 1, MAX_K);
    return new TopK(HeavyKeeper.of(width, depth, decay), new TopItemsHeap(k), 0);
  }

  /** Reads what {@link #writeTo} wrote. */
  public static TopK readFrom(DataInput in, MemoryBudget budget) throws IOException {
    FORM.readHeader(in, 0);
    int k = in.readInt();
    FORM.check(isValid(k), "k");
    long total = in.readLong();
    FORM.check(total >= 0, "total count");
    budget.reserve(SHALLOW_SIZE);
    HeavyKeeper keeper = HeavyKeeper.readFrom(in, FORM, budget);
    return new TopK(keeper, TopItemsHeap.readFrom(in, k, FORM, budget), total);
  }

  /** Returns the heap that {@link #withSize} would take, or the largest long if it would fail. */
  public static long sizeFor(int k) {
    return sizeFor(k, defaultWidth(k), DEFAULT_DEPTH);
  }

  /** Returns the heap that an empty sketch would take, or the largest long if it cannot be made. */
  public static long sizeFor(int k, int width, int depth) {
    return isValid(k)
        ? HeavyKeeper.sizeFor(width, depth, SHALLOW_SIZE + TopItemsHeap.sizeFor(k))
        : Long.MAX_VALUE;
  }

  /** Returns the most that a sketch grows by when an item of {@code length} bytes is added. */
  public static long sizeOfItem(int length) {
    return TopItemsHeap.sizeOfItem(length);
  }

  /** Counts an item's UTF-8 bytes once, and returns the item that it expelled, if any. */
  public @Nullable String add(String item) {
    return add(item, 1);
  }

  /** Counts an item's UTF-8 bytes {@code amount} times, and returns the item expelled, if any. */
  public @Nullable String add(String item, long amount) {
    byte[] expelled = add(item.getBytes(UTF_8), amount);
    return expelled == null ? null : new String(expelled, UTF_8);
  }

  /** Counts an item {@code amount} times, and returns the item that it expelled, if any. */
  public byte @Nullable [] add(byte[] item, long amount) {
    return add(item, 0, item.length, amount);
  }

  /**
   * Counts a range of bytes {@code amount} times. If that gives it a count no lower than the lowest
   * in a full list, it takes that item's place.
   *
   * @return the item that was expelled from the list, or null
   * @throws IllegalArgumentException if the amount is negative
   */
  public byte @Nullable [] add(byte[] data, int offset, int length, long amount) {
    long count = count(data, offset, length, amount);
    if (count == TopItemsHeap.STAYS) {
      return null;
    }
    byte[] expelled = leaders.lowestItem();
    leaders.replaceLowest(data, offset, length, count);
    return expelled;
  }

  /**
   * As {@link #add(byte[], int, int, long)}, but an expelled item is written to {@code target} in
   * place of being copied. The writer must not use this sketch.
   *
   * @return whether an item was expelled
   */
  public <T> boolean add(
      byte[] data, int offset, int length, long amount, T target, ItemWriter<T> writer) {
    long count = count(data, offset, length, amount);
    if (count == TopItemsHeap.STAYS) {
      return false;
    }
    boolean expelled = leaders.writeLowest(target, writer);
    leaders.replaceLowest(data, offset, length, count);
    return expelled;
  }

  /** Tells whether an item's UTF-8 bytes have a place in the list. */
  public boolean isListed(String item) {
    return isListed(item.getBytes(UTF_8));
  }

  /** Tells whether an item has a place in the list. */
  public boolean isListed(byte[] item) {
    return isListed(item, 0, item.length);
  }

  /** Tells whether a range of bytes has a place in the list, even if with a count of zero. */
  public boolean isListed(byte[] data, int offset, int length) {
    return listedCount(data, offset, length) >= 0;
  }

  /** Returns at most the number of times an item's UTF-8 bytes were counted. */
  public long estimateCount(String item) {
    return estimateCount(item.getBytes(UTF_8));
  }

  /** Returns at most the number of times an item was counted. */
  public long estimateCount(byte[] item) {
    return estimateCount(item, 0, item.length);
  }

  /**
   * Returns at most the number of times a range of bytes was counted: for a listed item its count
   * in the list, and for a rare one often zero.
   */
  public long estimateCount(byte[] data, int offset, int length) {
    long listed = listedCount(data, offset, length);
    return listed >= 0 ? listed : keeper.estimateCount(data, offset, length);
  }

  /**
   * Returns up to {@code k} items, the most frequent first, leaving out any with a count of zero.
   */
  public List<HeavyHitter> list() {
    return leaders.list();
  }

  /** Returns the most items that the list holds. */
  public int k() {
    return leaders.places();
  }

  /** Returns the number of buckets in a row. */
  public int width() {
    return keeper.width();
  }

  /** Returns the number of rows. */
  public int depth() {
    return keeper.depth();
  }

  /** Returns the decay, as {@link #withDimensions} describes it. */
  public double decay() {
    return keeper.decay();
  }

  /** Returns the exact sum of all amounts added, which sticks at the largest long. */
  public long totalCount() {
    return total;
  }

  /**
   * Reports as the error roughly the share of its count that an item has lost by the time it enters
   * the list. The items that are far ahead of the rest have lost less.
   */
  @Override
  public Health health() {
    return health(leaders.lowestCount(), total);
  }

  /** Reports as if the list had only this many places, and the sketch had seen {@code items}. */
  Health healthOfFirst(int places, long items) {
    List<HeavyHitter> listed = list();
    return health(listed.size() < places ? 0 : listed.get(places - 1).count(), items);
  }

  private Health health(long lowest, long items) {
    CellSample buckets = keeper.sampleCounts();
    double neededToEnter = lowest + keeper.hitsLostOnEntry(buckets);
    if (buckets.isCrowded()) {
      neededToEnter = Math.max(neededToEnter, SHARE_TO_HOLD_A_BUCKET * total / width());
    }
    double error = lowest == 0 ? 0 : 1 - lowest / neededToEnter;
    return Health.builder(Health.ErrorKind.RELATIVE, items)
        .hash(FORM.hash().label())
        .errorNow(error)
        .fill(buckets.fill())
        .problemIf(
            lowest > Counts.MAX_32,
            Health.Status.FULL,
            "No bucket can count high enough for a new item to be listed; start a new sketch.")
        .problemIf(
            error >= DEGRADED_ERROR,
            Health.Status.DEGRADED,
            "So many items compete for each bucket that frequent ones may be missed; use a wider"
                + " sketch.")
        .build();
  }

  @Override
  public long sizeInBytes() {
    return emptySize + leaders.itemsSize();
  }

  @Override
  public TopK copy() {
    return new TopK(keeper.copy(), leaders.copy(), total);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - keeper.savedByCopy(purpose) - leaders.savedByCopy(purpose);
  }

  @Override
  public void discard() {
    keeper.discard();
    leaders.discard();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, 0);
    out.writeInt(k());
    out.writeLong(total);
    keeper.writeTo(out);
    leaders.writeTo(out);
  }

  /** Counts an item, and returns its count whether or not it is listed. */
  long addAndCount(byte[] data, int offset, int length, long amount) {
    total = Counts.saturatedSum(total, amount);
    return leaders.offer(data, offset, length, amount, keeper.add(data, offset, length, amount));
  }

  TopItemsHeap leaders() {
    return leaders;
  }

  HeavyKeeper keeper() {
    return keeper;
  }

  /** Counts an item, and answers as {@link TopItemsHeap#raise}. */
  long count(byte[] data, int offset, int length, long amount) {
    Counts.checkAmount(amount);
    long estimate = keeper.add(data, offset, length, amount);
    total = Counts.saturatedSum(total, amount);
    return leaders.raise(data, offset, length, amount, estimate);
  }

  private long listedCount(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    return leaders.countOf(data, offset, length);
  }

  static int defaultWidth(int k) {
    long width = Math.min((long) DEFAULT_WIDTH_PER_ITEM * k, AMPLE_WIDTH + 2L * k);
    return (int) Math.max(MIN_DEFAULT_WIDTH, width);
  }

  private static boolean isValid(int k) {
    return k >= 1 && k <= MAX_K;
  }
}

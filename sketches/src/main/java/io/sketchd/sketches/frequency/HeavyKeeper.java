package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/** Counts frequent items closely, and from below, by forgetting rare ones. */
final class HeavyKeeper {
  /*
   * Gong et al., "HeavyKeeper" (2018). An item has one bucket in each row. A bucket counts the item
   * whose fingerprint it holds. Any other item wears it down, the more slowly the higher its count,
   * and takes it over at zero.
   *
   * Hashes and bytes are Redis's: a bucket is a 32-bit fingerprint and a 32-bit count, both
   * little-endian, and is read here as one long.
   */

  private static final int FINGERPRINT_SEED = 1919;
  private static final int BUCKET_BYTES = Long.BYTES;
  private static final long FIXED_SIZE = Footprint.object(3, 0) + Decay.SIZE;

  private final Grid grid;
  private final Decay decay;
  private final PagedArray buckets;

  private HeavyKeeper(Grid grid, Decay decay, PagedArray buckets) {
    this.grid = grid;
    this.decay = decay;
    this.buckets = buckets;
  }

  static HeavyKeeper of(int width, int depth, double decay) {
    Grid grid = Grid.of(width, depth, BUCKET_BYTES);
    return new HeavyKeeper(
        grid, Decay.withBase(decay), PagedArray.ofBytes(grid.cells() * BUCKET_BYTES));
  }

  static HeavyKeeper readFrom(DataInput in, StoredForm form, MemoryBudget budget)
      throws IOException {
    budget.reserve(FIXED_SIZE);
    Grid grid = Grid.readFrom(in, BUCKET_BYTES, form, budget);
    Decay decay = Decay.readFrom(in, form);
    return new HeavyKeeper(
        grid, decay, PagedArray.readFrom(in, grid.cells() * BUCKET_BYTES, budget));
  }

  /** Returns the heap it would take, plus {@code extra}; or the largest long if it cannot be. */
  static long sizeFor(int width, int depth, long extra) {
    return Grid.sizeWithTable(width, depth, BUCKET_BYTES, FIXED_SIZE + extra);
  }

  int width() {
    return grid.width();
  }

  int depth() {
    return grid.depth();
  }

  double decay() {
    return decay.base();
  }

  /** Counts an item {@code amount} times, and returns its new estimate. */
  long add(byte[] data, int offset, int length, long amount) {
    int fingerprint = locate(data, offset, length);
    long estimate = 0;
    for (int row = 0; row < grid.depth(); row++) {
      long cell = grid.cell(row);
      long bucket = buckets.getLong(cell);
      long count = count(bucket);
      if (count == 0 || owner(bucket) == fingerprint) {
        count = Counts.saturatedSum(count, amount);
      } else {
        long left = decay.wearDown(count, amount);
        if (left > 0) {
          buckets.setLong(cell, bucket(owner(bucket), left));
          continue;
        }
        count = -left;
      }
      count = Math.min(count, Counts.MAX_32);
      buckets.setLong(cell, bucket(fingerprint, count));
      estimate = Math.max(estimate, count);
    }
    return estimate;
  }

  /** Returns the highest count among the buckets that an item holds. */
  long estimateCount(byte[] data, int offset, int length) {
    return highestHeld(this, locate(data, offset, length));
  }

  /** As {@link #estimateCount}, for the item that a keeper of the same dimensions has located. */
  long highestHeld(HeavyKeeper located, int fingerprint) {
    long estimate = 0;
    for (int row = 0; row < grid.depth(); row++) {
      long bucket = buckets.getLong(located.grid.cell(row));
      if (owner(bucket) == fingerprint) {
        estimate = Math.max(estimate, count(bucket));
      }
    }
    return estimate;
  }

  CellSample sampleCounts() {
    return new CellSample(grid.cells(), cell -> count(buckets.getLong(cell)));
  }

  /**
   * Returns how many hits a new item typically spends before it wins the weakest of its buckets.
   */
  double hitsLostOnEntry(CellSample counts) {
    long weakest = counts.quantile(1 - StrictMath.pow(0.5, 1.0 / depth()));
    return Math.max(0, decay.hitsToEmpty(weakest) - 1);
  }

  HeavyKeeper copy() {
    return new HeavyKeeper(grid.copy(), decay.copy(), buckets.copy());
  }

  long savedByCopy(Purpose purpose) {
    return buckets.savedByCopy(purpose);
  }

  void discard() {
    buckets.discard();
  }

  void writeTo(DataOutput out) throws IOException {
    grid.writeTo(out);
    decay.writeTo(out);
    buckets.writeTo(out);
  }

  /** Points the grid at an item, and returns its fingerprint. */
  int locate(byte[] data, int offset, int length) {
    grid.locate(data, offset, length);
    return Murmur2.hash32(data, offset, length, FINGERPRINT_SEED);
  }

  private static long bucket(int owner, long count) {
    return (count << Integer.SIZE) | Integer.toUnsignedLong(owner);
  }

  private static int owner(long bucket) {
    return (int) bucket;
  }

  private static long count(long bucket) {
    return bucket >>> Integer.SIZE;
  }
}

package io.sketchd.sketches.frequency;

import io.sketchd.sketches.Diagnosable;
import io.sketchd.sketches.Health;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Objects;

/**
 * An array of approximate counters, which count to billions in one or two bytes each.
 *
 * <p>An estimate is unbiased up to 2^32, and sticks at {@link #maxCount}, about 2^36. Counters of 8
 * bits are exact up to 11, and beyond that have a standard error of at most 21.8%; those of 16 bits
 * are exact up to 3,790, and then within 1.15%. An add takes at most {@code O(bits)} time, whatever
 * its amount.
 */
public final class MorrisCounters implements Sketch<MorrisCounters>, Diagnosable, CopyCost {
  /** The most counters that an array can have. */
  public static final long MAX_SLOTS = 1L << 40;

  private static final long SHALLOW_SIZE = Footprint.object(2, 5 * Long.BYTES + Integer.BYTES);
  private static final StoredForm FORM =
      new StoredForm("an array of Morris counters", 1, HashId.NONE);

  private final MorrisScale scale;
  private final long slots;
  private final PagedArray levels;
  private final long size;
  private final long seed;
  private long draws;
  private long total;
  private int highestLevel;

  private MorrisCounters(long slots, int bits, long seed, PagedArray levels) {
    this.scale = bits == Byte.SIZE ? MorrisScale.EIGHT_BITS : MorrisScale.SIXTEEN_BITS;
    this.slots = slots;
    this.levels = levels;
    this.size = sizeFor(slots, bits);
    this.seed = seed;
  }

  /**
   * Returns counters that are all zero.
   *
   * @param seed starts the random choices; arrays with equal seeds and equal adds err alike
   * @throws IllegalArgumentException unless slots is from 1 to {@link #MAX_SLOTS}, and bits is 8 or
   *     16
   */
  public static MorrisCounters withSlots(long slots, int bits, long seed) {
    if (!isValid(slots, bits)) {
      throw new IllegalArgumentException(
          "slots must be from 1 to " + MAX_SLOTS + ", and bits 8 or 16: " + slots + ", " + bits);
    }
    return new MorrisCounters(slots, bits, seed, PagedArray.ofBytes(levelBytes(slots, bits)));
  }

  /** Reads what {@link #writeTo} wrote. */
  public static MorrisCounters readFrom(DataInput in, MemoryBudget budget) throws IOException {
    long seed = FORM.readHeader(in);
    long slots = in.readLong();
    int bits = in.readUnsignedByte();
    FORM.check(isValid(slots, bits), "number of slots or bits");
    long draws = in.readLong();
    long total = in.readLong();
    FORM.check(total >= 0, "total count");
    budget.reserve(SHALLOW_SIZE);
    PagedArray levels = PagedArray.readFrom(in, levelBytes(slots, bits), budget);
    MorrisCounters counters = new MorrisCounters(slots, bits, seed, levels);
    counters.draws = draws;
    counters.total = total;
    for (long index = 0; index < slots; index++) {
      counters.highestLevel = Math.max(counters.highestLevel, counters.level(index));
    }
    return counters;
  }

  /** Returns the heap that an array would take, or the largest long if it cannot be made. */
  public static long sizeFor(long slots, int bits) {
    return isValid(slots, bits)
        ? SHALLOW_SIZE + PagedArray.sizeFor(levelBytes(slots, bits))
        : Long.MAX_VALUE;
  }

  /**
   * Counts {@code amount} events in one slot, and returns its new estimate.
   *
   * @throws IndexOutOfBoundsException unless the index is from 0 to {@code slots() - 1}
   * @throws IllegalArgumentException if the amount is negative
   */
  public long add(long index, long amount) {
    Objects.checkIndex(index, slots);
    Counts.checkAmount(amount);
    int level = scale.raise(level(index), amount, SplitMix.at(seed, draws++));
    if (scale == MorrisScale.EIGHT_BITS) {
      levels.setByte(index, (byte) level);
    } else {
      levels.setShort(index, (short) level);
    }
    total = Counts.saturatedSum(total, amount);
    highestLevel = Math.max(highestLevel, level);
    return scale.countAt(level);
  }

  /**
   * Returns the estimated number of events in one slot.
   *
   * @throws IndexOutOfBoundsException unless the index is from 0 to {@code slots() - 1}
   */
  public long estimateCount(long index) {
    return scale.countAt(level(Objects.checkIndex(index, slots)));
  }

  /** Returns the number of counters. */
  public long slots() {
    return slots;
  }

  /** Returns the size of a counter: 8 or 16. */
  public int bits() {
    return scale.bits();
  }

  /** Returns the estimate at which a counter sticks. */
  public long maxCount() {
    return scale.countAt(scale.topLevel());
  }

  /** Returns the exact sum of all amounts added, which sticks at the largest long. */
  public long totalCount() {
    return total;
  }

  /** Reports the error of the highest counter, which is zero while all of them are exact. */
  @Override
  public Health health() {
    CellSample sample = new CellSample(slots, this::level);
    return Health.builder(Health.ErrorKind.RELATIVE, total)
        .errorNow(scale.standardErrorUpTo(highestLevel))
        .fill(sample.fill())
        .problemIf(sample.median() == scale.topLevel(), Health.Status.FULL, Advice.MOST_STUCK)
        .problemIf(highestLevel == scale.topLevel(), Health.Status.DEGRADED, Advice.SOME_STUCK)
        .build();
  }

  @Override
  public long sizeInBytes() {
    return size;
  }

  @Override
  public MorrisCounters copy() {
    MorrisCounters copy = new MorrisCounters(slots, bits(), seed, levels.copy());
    copy.draws = draws;
    copy.total = total;
    copy.highestLevel = highestLevel;
    return copy;
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - levels.savedByCopy(purpose);
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    FORM.writeHeader(out, seed);
    out.writeLong(slots);
    out.writeByte(bits());
    out.writeLong(draws);
    out.writeLong(total);
    levels.writeTo(out);
  }

  private int level(long index) {
    return scale == MorrisScale.EIGHT_BITS
        ? Byte.toUnsignedInt(levels.getByte(index))
        : Short.toUnsignedInt(levels.getShort(index));
  }

  private static long levelBytes(long slots, int bits) {
    return slots * (bits / Byte.SIZE);
  }

  private static boolean isValid(long slots, int bits) {
    return slots >= 1 && slots <= MAX_SLOTS && (bits == Byte.SIZE || bits == Short.SIZE);
  }
}

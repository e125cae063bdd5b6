package io.sketchd.sketches.quantile;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.CopyOnWrite;
import io.sketchd.sketches.internal.memory.Footprint;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * Centroids in order of their means, read as if they were the sorted values they stand for. A
 * centroid is <em>exact</em> if all its values are equal, and otherwise <em>mixed</em>.
 */
final class Centroids extends CopyOnWrite {
  private static final long SHALLOW_SIZE =
      Footprint.object(2 + REFERENCES, Integer.BYTES + 2 * Double.BYTES);
  private static final long MIXED = Long.MIN_VALUE;
  private static final double[] NO_MEANS = {};
  private static final long[] NO_ENDS = {};

  private double[] means = NO_MEANS;

  /** The weight up to and including each centroid, with {@link #MIXED} in the sign bit. */
  private long[] ends = NO_ENDS;

  private int size;
  private double min = Double.POSITIVE_INFINITY;
  private double max = Double.NEGATIVE_INFINITY;

  static long sizeFor(int capacity) {
    return SHALLOW_SIZE + (capacity == 0 ? 0 : 2 * Footprint.array(capacity, Long.BYTES));
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(means.length);
  }

  /** Empties the list, to be filled with centroids of values from {@code min} to {@code max}. */
  void restart(int capacity, double min, double max) {
    if (leaveArrays() || capacity != means.length) {
      means = capacity == 0 ? NO_MEANS : new double[capacity];
      ends = capacity == 0 ? NO_ENDS : new long[capacity];
    }
    this.size = 0;
    this.min = min;
    this.max = max;
  }

  /** Tells whether a centroid from an untrusted source may come next. */
  boolean canAppend(double mean, long weight) {
    return Double.isFinite(min)
        && Double.isFinite(max)
        && mean >= (size == 0 ? min : means[size - 1])
        && mean <= max
        && weight > 0
        && weight <= Long.MAX_VALUE - totalWeight();
  }

  void append(double mean, long weight, boolean mixed) {
    means[size] = mean;
    ends[size] = (totalWeight() + weight) | (mixed ? MIXED : 0);
    size++;
  }

  /** Reads {@code size} centroids, which is not zero, as {@link #writeTo} wrote them. */
  void readFrom(DataInput in, int size, int capacity, StoredForm form) throws IOException {
    restart(capacity, in.readDouble(), in.readDouble());
    for (int i = 0; i < size; i++) {
      double mean = in.readDouble();
      long signedWeight = in.readLong();
      form.check(canAppend(mean, Math.abs(signedWeight)), "centroid");
      append(mean, Math.abs(signedWeight), signedWeight < 0);
    }
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeDouble(min);
    out.writeDouble(max);
    for (int i = 0; i < size; i++) {
      out.writeDouble(means[i]);
      out.writeLong(signedWeight(i));
    }
  }

  Centroids copy() {
    return joinSavepoint() ? this : share(twin());
  }

  @Override
  protected void duplicate() {
    if (means.length > 0) {
      means = means.clone();
      ends = ends.clone();
    }
  }

  @Override
  protected Runnable restorer() {
    Centroids twin = twin();
    return () -> become(twin);
  }

  private Centroids twin() {
    Centroids twin = new Centroids();
    twin.become(this);
    return twin;
  }

  private void become(Centroids other) {
    means = other.means;
    ends = other.ends;
    size = other.size;
    min = other.min;
    max = other.max;
  }

  int size() {
    return size;
  }

  double min() {
    return min;
  }

  double max() {
    return max;
  }

  long totalWeight() {
    return start(size);
  }

  double mean(int index) {
    return means[index];
  }

  /** Returns the weight, negated if the centroid is mixed. */
  long signedWeight(int index) {
    return isMixed(index) ? -weight(index) : weight(index);
  }

  /** Returns the index of the centroid that holds {@code rank}, or the last if none does. */
  int indexOf(long rank) {
    int base = 0;
    for (int left = size; left > 1; left -= left >>> 1) {
      int middle = base + (left >>> 1);
      base = (ends[middle - 1] & ~MIXED) <= rank ? middle : base;
    }
    return base;
  }

  /** Estimates the value that has {@code rank} others before it. It never falls as that rises. */
  double valueAt(long rank) {
    return valueIn(rank, indexOf(rank));
  }

  /** As {@link #valueAt(long)}, but quicker if the centroid at {@code likelyIndex} has the rank. */
  double valueAt(long rank, int likelyIndex) {
    boolean holds = rank >= start(likelyIndex) && rank < start(likelyIndex + 1);
    return valueIn(rank, holds ? likelyIndex : indexOf(rank));
  }

  /** Counts the ranks whose estimate does not exceed {@code limit}. */
  long countAtMost(double limit) {
    // Only the centroids on either side of the limit can have values on both sides of it.
    int above = Doubles.countAtMost(means, size, limit);
    long low = above > 0 && isMixed(above - 1) ? start(above - 1) : start(above);
    long high = above < size && isMixed(above) ? start(above + 1) : start(above);
    while (low < high) {
      long rank = (low + high) >>> 1;
      if (valueIn(rank, rank < start(above) ? above - 1 : above) <= limit) {
        low = rank + 1;
      } else {
        high = rank;
      }
    }
    return low;
  }

  /** Estimates the sum of the values from one rank up to another, each times {@code scale}. */
  double sum(long from, long to, double scale) {
    double sum = 0;
    for (int i = indexOf(from); i < size && start(i) < to; i++) {
      long first = Math.max(from, start(i));
      long taken = Math.min(to, start(i + 1)) - first;
      if (taken > 0) {
        sum += (taken == weight(i) ? means[i] : valueIn(first + taken / 2, i)) * scale * taken;
      }
    }
    return sum;
  }

  /**
   * A mixed centroid has its mean at its middle rank, and runs straight from there to the middle of
   * a mixed neighbour, to the edge of an exact one, or to the minimum or maximum.
   */
  private double valueIn(long rank, int index) {
    if (!isMixed(index)) {
      return means[index];
    }
    double half = reach(index);
    double pastMiddle = (double) (rank - start(index)) + 0.5 - half;
    if (pastMiddle < 0) {
      double span = half + reach(index - 1);
      double before = index > 0 ? means[index - 1] : min;
      return Doubles.interpolate(before, means[index], (span + pastMiddle) / span);
    }
    double after = index + 1 < size ? means[index + 1] : max;
    return Doubles.interpolate(means[index], after, pastMiddle / (half + reach(index + 1)));
  }

  /** Returns how many ranks lie between the edge of a centroid and the nearest one at its mean. */
  private double reach(int index) {
    return index >= 0 && index < size && isMixed(index) ? weight(index) * 0.5 : 0;
  }

  private boolean isMixed(int index) {
    return ends[index] < 0;
  }

  private long weight(int index) {
    return start(index + 1) - start(index);
  }

  private long start(int index) {
    return index == 0 ? 0 : ends[index - 1] & ~MIXED;
  }
}

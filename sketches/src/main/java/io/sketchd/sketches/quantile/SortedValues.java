package io.sketchd.sketches.quantile;

/**
 * A digest's centroids and its sorted buffer, read as one sorted sequence without merging them. It
 * is the superclass of {@link TDigest}, and not a view, so that a read allocates nothing.
 */
abstract class SortedValues {
  Centroids centroids = new Centroids();
  double[] buffer = {};
  int buffered;

  final long total() {
    return centroids.totalWeight() + buffered;
  }

  /** Returns the smallest value, which is infinite if there is none. */
  final double lowest() {
    return buffered > 0 ? Math.min(buffer[0], centroids.min()) : centroids.min();
  }

  final double highest() {
    return buffered > 0 ? Math.max(buffer[buffered - 1], centroids.max()) : centroids.max();
  }

  /** Estimates the value that has {@code rank} others before it. The first and last are exact. */
  final double valueAt(long rank) {
    if (rank == 0) {
      return lowest();
    }
    return rank >= total() - 1 ? highest() : innerValueAt(rank);
  }

  /** Estimates the mean of the values from one rank up to a later one. */
  final double meanOf(long from, long to) {
    double mean = sum(from, to, 1) / (to - from);
    if (!Double.isFinite(mean)) {
      double scale = 0x1p-64; // Small enough that no count of values can overflow.
      mean = sum(from, to, scale) / (to - from) / scale;
    }
    return Doubles.clamp(mean, valueAt(from), valueAt(to - 1));
  }

  private double innerValueAt(long rank) {
    if (rank < centroids.totalWeight() && rank >= buffered) {
      // The buffer is mostly too sparse to have a value between these two estimates.
      int index = centroids.indexOf(rank);
      int passed = Doubles.countAtMost(buffer, buffered, centroids.valueAt(rank, index));
      double estimate = centroids.valueAt(rank - passed, index);
      if (passed == 0 || buffer[passed - 1] <= estimate) {
        return estimate;
      }
    }
    int fromBuffer = bufferedBefore(rank);
    if (rank - fromBuffer == centroids.totalWeight()) {
      return buffer[fromBuffer];
    }
    double estimate = centroids.valueAt(rank - fromBuffer);
    return fromBuffer < buffered ? Math.min(estimate, buffer[fromBuffer]) : estimate;
  }

  /** Counts how many of the {@code rank} smallest values are in the buffer. */
  private int bufferedBefore(long rank) {
    int low = (int) Math.max(0, rank - centroids.totalWeight());
    int high = (int) Math.min(rank, buffered);
    while (low < high) {
      int middle = (low + high) >>> 1;
      if (buffer[middle] < centroids.valueAt(rank - middle - 1)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  final long countAtMost(double limit) {
    return centroids.countAtMost(limit) + Doubles.countAtMost(buffer, buffered, limit);
  }

  private double sum(long from, long to, double scale) {
    int first = bufferedBefore(from);
    int end = bufferedBefore(to);
    double sum = centroids.sum(from - first, to - end, scale);
    for (int i = first; i < end; i++) {
      sum += buffer[i] * scale;
    }
    return sum;
  }
}

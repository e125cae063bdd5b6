package io.sketchd.sketches.quantile;

/** A digest's centroids and its sorted buffer, read as one sorted sequence without merging them. */
@SuppressWarnings("ArrayRecordComponent")
record SortedValues(Centroids centroids, double[] buffer, int buffered) {
  /** Estimates the value that has {@code rank} others before it. */
  double valueAt(long rank) {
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

  long countAtMost(double limit) {
    return centroids.countAtMost(limit) + Doubles.countAtMost(buffer, buffered, limit);
  }

  double sum(long from, long to, double scale) {
    int first = bufferedBefore(from);
    int end = bufferedBefore(to);
    double sum = centroids.sum(from - first, to - end, scale);
    for (int i = first; i < end; i++) {
      sum += buffer[i] * scale;
    }
    return sum;
  }
}

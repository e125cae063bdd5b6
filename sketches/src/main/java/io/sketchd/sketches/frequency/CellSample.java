package io.sketchd.sketches.frequency;

import java.util.Arrays;
import java.util.function.LongUnaryOperator;

/**
 * The values in a table's cells: all of a small table's, and a fixed selection of a large one's.
 */
final class CellSample {
  /** Gives a share to within about 1%, for a fraction of a millisecond in cache misses. */
  private static final int MAX_SIZE = 2048;

  private static final double GOLDEN_RATIO = 0.6180339887498949;

  /** Hashing three items for each cell of a row leaves one in twenty empty. */
  private static final double CROWDED_FILL = 0.95;

  private final long[] sorted;

  /** Takes one cell from each of many equal stretches, at places that follow no period. */
  CellSample(long cells, LongUnaryOperator valueOfCell) {
    int size = (int) Math.min(cells, MAX_SIZE);
    sorted = new long[size];
    for (int i = 0; i < size; i++) {
      long start = cells * i / size;
      long stretch = cells * (i + 1) / size - start;
      double place = i * GOLDEN_RATIO;
      sorted[i] = valueOfCell.applyAsLong(start + (long) (stretch * (place - Math.floor(place))));
    }
    Arrays.sort(sorted);
  }

  /** Returns the share of the cells that are not zero. */
  double fill() {
    return Arrays.stream(sorted).filter(value -> value != 0).count() / (double) sorted.length;
  }

  /** Tells whether there are several items for each cell, to judge by the few that are empty. */
  boolean isCrowded() {
    return fill() >= CROWDED_FILL;
  }

  /** Returns the value that a share of the cells is at or below; of two candidates, the lower. */
  long quantile(double share) {
    return sorted[(int) (share * (sorted.length - 1))];
  }

  long median() {
    return quantile(0.5);
  }
}

package io.sketchd.sketches;

import java.util.Arrays;
import java.util.SplittableRandom;

/** Seeded draws from 0 to {@code items - 1}, rank r having weight 1 / (r + 1)^exponent. */
public final class Zipf {
  private final double[] cumulative;
  private final SplittableRandom random;

  public Zipf(int items, double exponent, long seed) {
    cumulative = new double[items];
    Arrays.setAll(cumulative, rank -> Math.pow(rank + 1, -exponent));
    for (int rank = 1; rank < items; rank++) {
      cumulative[rank] += cumulative[rank - 1];
    }
    random = new SplittableRandom(seed);
  }

  public int next() {
    int found =
        Arrays.binarySearch(cumulative, random.nextDouble(cumulative[cumulative.length - 1]));
    return found >= 0 ? found : -found - 1;
  }
}

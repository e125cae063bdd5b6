package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.math.Counts;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;

/**
 * Count-min sketches of one size, each times a weight, added up. A sum that is negative or too
 * large is an {@link ArithmeticException}.
 */
final class WeightedSum {
  private final CountMinSketch[] sources;
  private final long[] weights;

  WeightedSum(List<CountMinSketch> sources, long[] weights) {
    // A source that is named many times is read once, so that memory bounds the time.
    Map<CountMinSketch, Long> terms = new LinkedHashMap<>();
    for (int i = 0; i < weights.length; i++) {
      terms.merge(sources.get(i), weights[i], Counts::saturatedSum);
    }
    this.sources = terms.keySet().toArray(CountMinSketch[]::new);
    this.weights = terms.values().stream().mapToLong(Long::longValue).toArray();
  }

  boolean subtracts() {
    return LongStream.of(weights).anyMatch(weight -> weight < 0);
  }

  long total() {
    long sum = 0;
    for (int i = 0; i < sources.length; i++) {
      sum = plusTerm(sum, i, sources[i].totalCount());
    }
    return checked(sum, Long.MAX_VALUE);
  }

  long counter(long cell) {
    long sum = 0;
    for (int i = 0; i < sources.length; i++) {
      sum = plusTerm(sum, i, sources[i].counter(cell));
    }
    return checked(sum, CountMinSketch.MAX_COUNT);
  }

  private long plusTerm(long sum, int source, long count) {
    return Math.addExact(sum, Math.multiplyExact(count, weights[source]));
  }

  private static long checked(long sum, long max) {
    if (sum < 0 || sum > max) {
      throw new ArithmeticException("a merged count must be from 0 to " + max + ": " + sum);
    }
    return sum;
  }
}

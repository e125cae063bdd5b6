package io.sketchd.sketches.membership;

import io.sketchd.sketches.Health;
import io.sketchd.sketches.internal.hash.HashId;
import java.util.List;

/** Judges a Bloom filter by the bits that are set in its layers. */
final class BloomHealth {
  /** How far the error may pass its target before an overfull filter is degraded. */
  static final double TOLERANCE = 1.1;

  /** The same for one that holds no more than it was built for, whose error varies by luck. */
  private static final double SMALL_TOLERANCE = 2;

  private static final String SMALL_ADVICE =
      "It was built with a capacity too small for so low an error: use a quotient filter (QF), or"
          + " rebuild it with a much larger capacity.";

  static final String OVERFULL_ADVICE =
      "It holds more items than it was built for: rebuild it with a capacity for them all.";

  /** More bits than a layer's capacity sets, whatever the item count of a loaded one says. */
  private static final double OVERFULL = 0.75;

  private static final int LEAST_LINES = 4;

  private BloomHealth() {}

  /** Reports on layers, oldest first. */
  static Health of(List<BloomFilter> layers, double errorTarget, boolean refusesItems) {
    long items = 0;
    BloomError errors = new BloomError();
    double bits = 0;
    double setBits = 0;
    boolean overfull = false;
    for (int i = 0; i < layers.size(); i++) {
      BloomFilter layer = layers.get(i);
      // Each layer adds half the error of the one before, so it needs a smaller sample.
      double fill = layer.fill(Math.max(LEAST_LINES, WordSample.LINES / (i + 1)));
      errors.add(layer, fill);
      items += layer.itemCount();
      bits += (double) layer.shape().range();
      setBits += fill * (double) layer.shape().range();
      overfull |= layer.room() < 0 || fill > OVERFULL;
    }
    double error = errors.rate();
    return Health.builder(Health.ErrorKind.FALSE_POSITIVES, items)
        .hash(HashId.MURMUR2_64A.label())
        .errorTarget(errorTarget)
        .errorNow(error)
        .fill(setBits / bits)
        .problemIf(
            refusesItems,
            Health.Status.FULL,
            "It has reached its capacity and refuses new items: rebuild it with a larger one.")
        .problemIf(
            overfull && error > TOLERANCE * errorTarget, Health.Status.DEGRADED, OVERFULL_ADVICE)
        .problemIf(error > SMALL_TOLERANCE * errorTarget, Health.Status.DEGRADED, SMALL_ADVICE)
        .build();
  }

  /** Returns the chance of at least one of two independent events. */
  static double either(double one, double other) {
    return one + other - one * other;
  }
}

package io.sketchd.sketches.membership;

/** Works out the rate of false positives of a Bloom filter from its layers, oldest first. */
final class BloomError {
  private static final int LEAST_TRIALS = 64;
  private static final long FORMULA_NANOS = 3000;
  private static final long TRIAL_NANOS = 40;

  /**
   * The error of the layers that were tried, for each kind of step. They are kept apart because all
   * layers share an item's step, and one that is poor in one small layer is poor in the others.
   */
  private final double[] tried = new double[BloomTrials.KINDS_OF_STEP];

  private double computed;
  private int layers;

  /** Returns about how many nanoseconds {@link #add} takes for a layer, counting from 1. */
  static long workFor(BloomShape shape, int layer) {
    // Probes that fall together err about once in ten times the range.
    boolean mayBeTried = BloomTrials.canMeasure(shape) && shape.errorRate() * shape.range() < 0.5;
    return FORMULA_NANOS + (mayBeTried ? TRIAL_NANOS * trialsFor(layer) : 0);
  }

  /** Takes in a layer, of whose bits this share is set. */
  BloomError add(BloomFilter layer, double fill) {
    layers++;
    BloomShape shape = layer.shape();
    double expected = shape.errorAt(fill);
    // Trials are slow, so they are for where the error is near its target or past it, and is much
    // raised by probes that fall together.
    boolean uncertain =
        4 * expected > shape.errorRate() && expected > 2 * StrictMath.pow(fill, shape.hashes());
    if (uncertain && BloomTrials.canMeasure(shape)) {
      double[] errors = BloomTrials.errorsOf(shape, layer.bits(), trialsFor(layers));
      for (int kind = 0; kind < tried.length; kind++) {
        tried[kind] = BloomHealth.either(tried[kind], errors[kind]);
      }
    } else {
      computed = BloomHealth.either(computed, expected);
    }
    return this;
  }

  double rate() {
    // Each kind of step is as frequent as all the later kinds together.
    double mean = tried[tried.length - 1];
    for (int kind = tried.length - 2; kind >= 0; kind--) {
      mean = (mean + tried[kind]) / 2;
    }
    return BloomHealth.either(computed, mean);
  }

  private static int trialsFor(int layer) {
    return Math.max(LEAST_TRIALS, BloomTrials.ENOUGH / layer);
  }
}

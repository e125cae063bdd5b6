package io.sketchd.sketches.quantile;

/** Gathers centroids and single values in order, and joins neighbours until few enough are left. */
final class Compressor {
  /*
   * With compression c, a mixed centroid holds at most MIDDLE_SHARE/c of all values, which bounds the error in
   * rank. Towards either end it holds at most TAIL_SHARE/c of the values that lie beyond it, which
   * bounds the relative error of a tail quantile. That alone would need ever more centroids as the
   * count grows, so past FAR_TAIL the limit shrinks only with the square root of the distance.
   *
   * A value that alone makes up more than COMMON_SHARE/c of all keeps its exact centroid. Otherwise
   * data with many repeats, such as whole milliseconds, would have its steps smeared into a slope.
   * Nor does a centroid span a gap, as between cache hits and misses: its mean would lie where no
   * value does, and stay there.
   *
   * The limits are tuned to leave a little under 3c centroids. If they leave too many, they are
   * widened and the pass is repeated, so the bound on memory holds for any input.
   */
  private static final double MIDDLE_SHARE = 1.25;
  private static final double TAIL_SHARE = 9.5;
  private static final double FAR_TAIL = 6e-4;
  private static final double COMMON_SHARE = 0.17;
  private static final int GAP_WINDOW = 8;
  private static final double WIDENING = 1.125;

  /** Up to this many entries, a thread keeps its arrays from one compression to the next. */
  private static final int MAX_KEPT_ENTRIES = 1 << 14;

  private static final ThreadLocal<Compressor> KEPT = ThreadLocal.withInitial(Compressor::new);

  private double[] means = {};

  /** Negative for a mixed centroid. */
  private long[] weights = {};

  private int size;
  private long totalWeight;

  private Compressor() {}

  /** Returns an empty compressor with room for {@code entries}, valid until the next call. */
  static Compressor withRoom(int entries) {
    Compressor compressor = entries <= MAX_KEPT_ENTRIES ? KEPT.get() : new Compressor();
    if (compressor.means.length < entries) {
      int room = Math.max(entries, Math.min(2 * entries, MAX_KEPT_ENTRIES));
      compressor.means = new double[room];
      compressor.weights = new long[room];
    }
    compressor.size = 0;
    compressor.totalWeight = 0;
    return compressor;
  }

  void add(Centroids centroids) {
    int kept = size;
    for (int i = centroids.size() - 1; i >= 0; i--) {
      kept = insert(centroids.mean(i), centroids.signedWeight(i), kept, i);
    }
    size += centroids.size();
    totalWeight += centroids.totalWeight();
  }

  void add(double[] sorted, int count) {
    int kept = size;
    for (int i = count - 1; i >= 0; i--) {
      kept = insert(sorted[i], 1, kept, i);
    }
    size += count;
    totalWeight += count;
  }

  /**
   * Leaves at most {@code maxSize} centroids, and loses nothing if the values are all known and
   * that few differ.
   *
   * @param downwards starts from the top; alternating this cancels the bias of joining greedily
   * @return how many are left
   */
  int compress(int compression, int maxSize, boolean downwards) {
    if (joinEqualValues() && size <= maxSize) {
      return size;
    }
    double share = 1.0 / compression;
    do {
      joinNeighbours(share, downwards);
      share *= WIDENING;
    } while (size > maxSize);
    return size;
  }

  void appendTo(Centroids target) {
    for (int i = 0; i < size; i++) {
      target.append(means[i], Math.abs(weights[i]), weights[i] < 0);
    }
  }

  /**
   * One step of merging from the back: places an entry among the first {@code unmoved}, leaving
   * room for {@code toCome} smaller ones, and returns how many are still unmoved.
   */
  private int insert(double mean, long weight, int unmoved, int toCome) {
    int at = unmoved;
    for (; at > 0 && means[at - 1] > mean; at--) {
      means[at + toCome] = means[at - 1];
      weights[at + toCome] = weights[at - 1];
    }
    means[at + toCome] = mean;
    weights[at + toCome] = weight;
    return at;
  }

  /** Joins exact centroids of one value, however heavy, and tells whether all are exact. */
  private boolean joinEqualValues() {
    long signs = 0;
    int kept = 0;
    for (int i = 0; i < size; i++) {
      signs |= weights[i];
      if (kept > 0 && means[i] == means[kept - 1] && (weights[i] | weights[kept - 1]) > 0) {
        weights[kept - 1] += weights[i];
      } else {
        means[kept] = means[i];
        weights[kept++] = weights[i];
      }
    }
    size = kept;
    return signs >= 0;
  }

  private void joinNeighbours(double share, boolean downwards) {
    double middleLimit = MIDDLE_SHARE * share * totalWeight;
    long commonWeight = Math.max(1, (long) (COMMON_SHARE * share * totalWeight));
    double tailShare = TAIL_SHARE * share;
    double farTail = FAR_TAIL * totalWeight;
    int step = downwards ? -1 : 1;
    int first = downwards ? size - 1 : 0;
    int open = first;
    long passed = 0;
    for (int i = first + step; i >= 0 && i < size; i += step) {
      long openWeight = Math.abs(weights[open]);
      long joined = openWeight + Math.abs(weights[i]);
      double beyond = (double) Math.min(passed, totalWeight - passed - joined);
      double tailLimit = tailShare * (beyond >= farTail ? beyond : Math.sqrt(beyond * farTail));
      boolean common = Math.max(weights[open], weights[i]) > commonWeight;
      if (joined <= middleLimit && joined <= tailLimit && !common && !isGap(open, i, step)) {
        int low = Math.min(open, i);
        int high = Math.max(open, i);
        double highShare = (double) Math.abs(weights[high]) / joined;
        means[open] = Doubles.interpolate(means[low], means[high], highShare);
        weights[open] = -joined;
      } else {
        passed += openWeight;
        open += step;
        means[open] = means[i];
        weights[open] = weights[i];
      }
    }
    size = Math.abs(open - first) + 1;
    if (downwards) {
      System.arraycopy(means, open, means, 0, size);
      System.arraycopy(weights, open, weights, 0, size);
    }
  }

  /** Tells whether two neighbours lie further apart than several on either side do together. */
  private boolean isGap(int open, int next, int step) {
    double behind = means[open] - means[nearestIndex(open - GAP_WINDOW * step)];
    double ahead = means[nearestIndex(next + GAP_WINDOW * step)] - means[next];
    return Math.abs(means[next] - means[open]) > Math.abs(behind + ahead);
  }

  private int nearestIndex(int index) {
    return Math.max(0, Math.min(index, size - 1));
  }
}

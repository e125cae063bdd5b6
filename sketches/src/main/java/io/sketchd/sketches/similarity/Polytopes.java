package io.sketchd.sketches.similarity;

/**
 * Turns the coordinates of a projected vector into 16-bit keys, and finds the other keys under
 * which its neighbors are most likely to be.
 */
final class Polytopes {
  /*
   * A key joins several hashes. Each takes a run of coordinates and names the nearest vertex of the
   * cross-polytope in that space: which coordinate is largest in magnitude, and its sign. With runs
   * of one coordinate that is the side of a hyperplane, so both methods share all of this.
   *
   * A neighbor has another vertex with a probability that falls with the square of the amount by
   * which that vertex's coordinate lags. Probes go in the order of those squares summed over the
   * hashes, as in Lv et al. (2007) and Andoni et al. (2015).
   */

  private static final int KEY_BITS = 16;

  private final int width;
  private final int vertexBits;
  private final int hashes;

  /** Takes runs of {@code width} coordinates, a power of two whose vertices fill a key evenly. */
  Polytopes(int width) {
    this.width = width;
    this.vertexBits = Integer.numberOfTrailingZeros(2 * width);
    this.hashes = KEY_BITS / vertexBits;
  }

  int coordinatesFor(int tables) {
    return tables * hashes * width;
  }

  int key(float[] image, int table) {
    int key = 0;
    for (int hash = 0; hash < hashes; hash++) {
      key |= nearestVertex(image, start(table, hash)) << (hash * vertexBits);
    }
    return key;
  }

  /** Returns the {@code count} likeliest keys in a table, the vector's own first. */
  int[] likeliestKeys(float[] image, int table, int count) {
    // Costs add up, so the best changes to all hashes extend the best changes to the earlier ones.
    Changes best = new Changes(count);
    for (int hash = 0; hash < hashes; hash++) {
      int start = start(table, hash);
      int nearest = nearestVertex(image, start);
      float lead = along(image, start, nearest);
      Changes earlier = best;
      for (int vertex = 0; vertex < 2 * width; vertex++) {
        if (vertex != nearest) {
          float lag = lead - along(image, start, vertex);
          best = best.with(earlier, lag * lag, (vertex ^ nearest) << (hash * vertexBits));
        }
      }
    }
    return best.appliedTo(key(image, table));
  }

  /** Returns about how many nanoseconds {@link #likeliestKeys} takes. */
  long workForLikeliest(int count) {
    // A change that is too dear to be among the cheapest costs next to nothing.
    int merges = hashes * Math.min(2 * width - 1, count);
    return 5L * hashes * width + merges * (20L + 2L * count);
  }

  private int start(int table, int hash) {
    return (table * hashes + hash) * width;
  }

  /** A vertex is twice the number of its axis, plus one on the negative side. */
  private int nearestVertex(float[] image, int start) {
    int axis = 0;
    float largest = Math.abs(image[start]);
    for (int i = 1; i < width; i++) {
      float magnitude = Math.abs(image[start + i]);
      if (magnitude > largest) {
        largest = magnitude;
        axis = i;
      }
    }
    return 2 * axis + (Float.floatToRawIntBits(image[start + axis]) >>> 31);
  }

  private static float along(float[] image, int start, int vertex) {
    float coordinate = image[start + (vertex >>> 1)];
    return (vertex & 1) == 0 ? coordinate : -coordinate;
  }

  /** The cheapest changes to a key, cheapest first, each being the bits to flip. Immutable. */
  private static final class Changes {
    private final int limit;
    private final float[] costs;
    private final int[] flips;

    /** Starts with the change that changes nothing. */
    Changes(int limit) {
      this(limit, 1);
    }

    private Changes(int limit, int size) {
      this.limit = limit;
      this.costs = new float[size];
      this.flips = new int[size];
    }

    /** Returns the cheapest of these, and of {@code others} with one more change made to each. */
    Changes with(Changes others, float cost, int flip) {
      int size = costs.length;
      if (size == limit && cost >= costs[size - 1]) {
        return this;
      }
      Changes merged = new Changes(limit, Math.min(limit, size + others.costs.length));
      for (int at = 0, mine = 0, theirs = 0; at < merged.costs.length; at++) {
        if (theirs == others.costs.length
            || (mine < size && costs[mine] <= others.costs[theirs] + cost)) {
          merged.costs[at] = costs[mine];
          merged.flips[at] = flips[mine++];
        } else {
          merged.costs[at] = others.costs[theirs] + cost;
          merged.flips[at] = others.flips[theirs++] ^ flip;
        }
      }
      return merged;
    }

    int[] appliedTo(int key) {
      int[] keys = new int[flips.length];
      for (int i = 0; i < keys.length; i++) {
        keys[i] = key ^ flips[i];
      }
      return keys;
    }
  }
}

package io.sketchd.sketches.similarity;

import java.util.Arrays;

/** The entries that a query meets in the buckets it probes, each of them once. */
final class Candidates {
  private static final int INITIAL_CAPACITY = 256;

  private int[] entries = new int[INITIAL_CAPACITY];

  /** A hash set, at most half full, of each entry plus one. */
  private int[] met = new int[2 * INITIAL_CAPACITY];

  private int count;

  void add(int entry) {
    if (!mark(entry)) {
      return;
    }
    entries[count++] = entry;
    if (count == entries.length) {
      entries = Arrays.copyOf(entries, 2 * count);
      met = new int[2 * entries.length];
      for (int i = 0; i < count; i++) {
        mark(entries[i]);
      }
    }
  }

  int count() {
    return count;
  }

  int get(int index) {
    return entries[index];
  }

  /** Puts an entry in the set, and tells whether it was new there. */
  private boolean mark(int entry) {
    int mask = met.length - 1;
    int at = Buckets.scatter(entry) & mask;
    while (met[at] != 0 && met[at] != entry + 1) {
      at = (at + 1) & mask;
    }
    boolean isNew = met[at] == 0;
    met[at] = entry + 1;
    return isNew;
  }
}

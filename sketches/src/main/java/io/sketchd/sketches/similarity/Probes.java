package io.sketchd.sketches.similarity;

import java.util.Arrays;

/** The buckets that a query looks in, each named by its table and key. */
final class Probes {
  int[] tables = new int[32];
  int[] keys = new int[32];
  int count;

  void add(int table, int key) {
    if (count == keys.length) {
      tables = Arrays.copyOf(tables, 2 * count);
      keys = Arrays.copyOf(keys, 2 * count);
    }
    tables[count] = table;
    keys[count++] = key;
  }
}

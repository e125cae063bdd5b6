package io.sketchd.sketches.similarity;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SplittableRandom;
import java.util.TreeSet;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class BucketsTest {
  /** One table has a single bucket, and the last has almost as many as entries. */
  private static final int[] KEY_RANGES = {1, 5, 200, 5000};

  private final SplittableRandom random = new SplittableRandom(1);

  private int[] randomKeys() {
    int[] keys = new int[KEY_RANGES.length];
    for (int table = 0; table < keys.length; table++) {
      keys[table] = -random.nextInt(KEY_RANGES[table]);
    }
    return keys;
  }

  private static void assertAlike(Buckets buckets, List<int[]> model) {
    for (int table = 0; table < KEY_RANGES.length; table++) {
      Map<Integer, Set<Integer>> expected = new HashMap<>();
      for (int entry = 0; entry < model.size(); entry++) {
        expected.computeIfAbsent(model.get(entry)[table], key -> new TreeSet<>()).add(entry);
      }
      Map<Integer, Set<Integer>> actual = new HashMap<>();
      for (int key = 0; key > -KEY_RANGES[table]; key--) {
        for (int at = buckets.first(table, key); at != Buckets.NONE; at = buckets.next(table, at)) {
          assertThat(actual.computeIfAbsent(key, unused -> new TreeSet<>()).add(at)).isTrue();
        }
      }
      assertThat(actual).isEqualTo(expected);
    }
    Probes probes = new Probes();
    for (int key = 0; key > -100; key--) {
      probes.add(2, key);
      probes.add(3, key);
    }
    Candidates candidates = buckets.collect(probes, nanos -> {});
    assertThat(IntStream.range(0, candidates.count()).map(candidates::get).sorted().toArray())
        .isEqualTo(
            IntStream.range(0, model.size())
                .filter(entry -> model.get(entry)[2] > -100 || model.get(entry)[3] > -100)
                .toArray());
  }

  @Test
  void followsAPlainModelAsItGrowsAndShrinksAndItsCopiesStayAsTheyWere() {
    Buckets buckets = new Buckets(KEY_RANGES.length);
    List<int[]> model = new ArrayList<>();
    for (int target : new int[] {1, 0, 9, 3, 256, 257, 255, 1500, 700, 1100, 100, 0, 600}) {
      Buckets copy = buckets.copy();
      List<int[]> copied = List.copyOf(model);
      while (model.size() != target) {
        int entry = model.isEmpty() ? 0 : random.nextInt(model.size());
        int[] keys = randomKeys();
        if (model.isEmpty() || random.nextInt(4) < (model.size() < target ? 3 : 1)) {
          buckets.add(keys);
          model.add(keys);
        } else if (random.nextInt(4) == 0) {
          buckets.replace(entry, keys);
          model.set(entry, keys);
        } else {
          buckets.remove(entry);
          model.set(entry, model.get(model.size() - 1));
          model.remove(model.size() - 1);
        }
      }
      assertAlike(buckets, model);
      assertAlike(copy, copied);
    }
  }

  /** Walking the bucket on each write would take 10^11 steps, which no time limit allows. */
  @Test
  void takesManyEntriesInOneBucket() {
    int count = 400_000;
    Buckets buckets = new Buckets(1);
    for (int entry = 0; entry < count; entry++) {
      buckets.add(7);
    }
    for (int left = count; left > 1; left--) {
      buckets.remove(random.nextInt(left));
    }
    assertThat(buckets.first(0, 7)).isZero();
    assertThat(buckets.next(0, 0)).isEqualTo(Buckets.NONE);
  }
}

package io.sketchd.sketches.ordered;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assertions.assertEquals;

import io.sketchd.sketches.internal.memory.Savepoint;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeSet;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Random writes to a set and to a {@link TreeSet}, which must then give the same answers. */
class ScoredSetModelTest {
  enum Workload {
    AROUND_ONE_BLOCK(90, 8),
    RANDOM_SCORES(6000, 2),
    FEW_SCORES(3000, 2),
    ONE_SCORE(3000, 2),
    RISING(3000, 2),
    FALLING(3000, 2),
    LONG_MEMBERS(400, 3);

    final int members;
    final int waves;

    Workload(int members, int waves) {
      this.members = members;
      this.waves = waves;
    }
  }

  private static final double[] EDGE_SCORES = {
    Double.NEGATIVE_INFINITY,
    -Double.MIN_VALUE,
    0,
    Double.MIN_VALUE,
    1,
    Double.MAX_VALUE,
    Double.POSITIVE_INFINITY
  };
  private static final int[] PADDINGS = {0, 0, 0, 70, 300, 2040, 4090, 4100, 70_000};

  private final SplittableRandom random = new SplittableRandom(1);
  private final TreeSet<Entry> model = new TreeSet<>();
  private final Map<String, Double> scores = new HashMap<>();
  private ScoredSet set = ScoredSet.withSeed(7);
  private int clock;

  @ParameterizedTest
  @EnumSource
  void agreesWithTheModelWhileGrowingAndShrinking(Workload workload) {
    Map<ScoredSet, List<Entry>> leftBehind = new HashMap<>();
    for (int phase = 0; phase < 2 * workload.waves; phase++) {
      boolean growing = phase % 2 == 0;
      for (int round = 0; round < 10; round++) {
        for (int i = 0; i < workload.members / 3; i++) {
          if (random.nextInt(10) < (growing ? 9 : 1)) {
            put(draw(workload));
          } else {
            remove(draw(workload));
          }
        }
        removeRange(growing ? model.size() / 20 : model.size() / 2);
        changeAndRollBack(workload);
        compare(workload);
        ScoredSet copy = set.copy();
        leftBehind.put(round % 2 == 0 ? copy : set, List.copyOf(model));
        set = round % 2 == 0 ? set : copy;
      }
      if (!growing) {
        removeRange(model.size());
      }
    }
    leftBehind.forEach(ScoredSetModelTest::assertHolds);
  }

  private void changeAndRollBack(Workload workload) {
    long size = set.sizeInBytes();
    Savepoint<ScoredSet> savepoint = Savepoint.of(set);
    for (int left = 1 << random.nextInt(11); left > 0; left--) {
      Entry entry = draw(workload);
      if (random.nextInt(100) == 0) {
        set.removeRange(random.nextInt(Math.min(3, set.size()) + 1), set.size());
      } else if (random.nextInt(3) == 0) {
        set.remove(entry.bytes());
      } else {
        set.put(entry.bytes(), entry.score());
      }
    }
    set = savepoint.rollBack();
    assertEquals(size, set.sizeInBytes());
  }

  private Entry draw(Workload workload) {
    int number = random.nextInt(workload.members);
    String member = number == 0 ? "" : (char) (number % 256) + Integer.toString(number / 256, 3);
    if (workload == Workload.LONG_MEMBERS) {
      member += "x".repeat(PADDINGS[number % PADDINGS.length]);
    }
    double score =
        switch (workload) {
          case FEW_SCORES, AROUND_ONE_BLOCK -> EDGE_SCORES[random.nextInt(EDGE_SCORES.length)];
          case RANDOM_SCORES, LONG_MEMBERS -> random.nextDouble(-1, 1);
          case ONE_SCORE -> 5;
          case RISING -> ++clock;
          case FALLING -> --clock;
        };
    return new Entry(member, score);
  }

  private void put(Entry entry) {
    assertEquals(forget(entry.member()), set.put(entry.bytes(), entry.score()));
    scores.put(entry.member(), entry.score());
    model.add(entry);
  }

  private void remove(Entry entry) {
    assertEquals(!Double.isNaN(forget(entry.member())), set.remove(entry.bytes()));
  }

  private void removeRange(int most) {
    int count = most == model.size() ? most : random.nextInt(most + 1);
    int from = random.nextInt(model.size() - count + 1);
    set.removeRange(from, from + count);
    List.copyOf(model).subList(from, from + count).forEach(entry -> forget(entry.member()));
  }

  private double forget(String member) {
    Double score = scores.remove(member);
    if (score == null) {
      return Double.NaN;
    }
    model.remove(new Entry(member, score));
    return score;
  }

  private void compare(Workload workload) {
    List<Entry> expected = List.copyOf(model);
    assertHolds(set, expected);
    for (int i = 0; i < 10; i++) {
      Entry probe = draw(workload);
      byte[] member = probe.bytes();
      assertEquals(scores.getOrDefault(probe.member(), Double.NaN), set.score(member));
      assertEquals(scores.containsKey(probe.member()), set.rank(member) != -1);
      assertEquals(
          expected.stream().filter(entry -> entry.score() < probe.score()).count(),
          set.countBelow(probe.score(), false));
      assertEquals(
          expected.stream().filter(entry -> entry.score() <= probe.score()).count(),
          set.countBelow(probe.score(), true));
      if (workload == Workload.ONE_SCORE) {
        for (boolean orEqual : new boolean[] {false, true}) {
          assertEquals(
              model.headSet(probe, orEqual).size(),
              set.countMembersBelow(member, 0, member.length, orEqual));
        }
      }
    }

    int to = random.nextInt(expected.size() + 1);
    int from = random.nextInt(to + 1);
    List<Entry> ascending = new ArrayList<>();
    set.forEach(from, to, Entry.addingTo(ascending));
    List<Entry> descending = new ArrayList<>();
    set.forEachDescending(from, to, Entry.addingTo(descending));
    Collections.reverse(descending);
    assertThat(ascending).isEqualTo(descending).isEqualTo(expected.subList(from, to));
  }

  private static void assertHolds(ScoredSet set, List<Entry> expected) {
    assertEquals(expected, Entry.allOf(set));
    for (int rank = 0; rank < expected.size(); rank++) {
      Entry entry = expected.get(rank);
      assertEquals(rank, set.rank(entry.bytes()));
      assertEquals(entry.score(), set.score(entry.bytes()));
    }
    List<Entry> scanned = new ArrayList<>();
    long cursor = 0;
    do {
      cursor = set.scan(cursor, 10, Entry.addingTo(scanned));
    } while (cursor != 0);
    Collections.sort(scanned);
    assertEquals(expected, scanned);
  }
}

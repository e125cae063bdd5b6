package io.sketchd.sketches.cardinality;

import static io.sketchd.sketches.cardinality.DistinctCounterTest.counterOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.sketches.cardinality.SetCover.Pick;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;

class SetCoverTest {
  private static List<Pick> plainGreedy(List<BitSet> sets, int limit) {
    List<Pick> picks = new ArrayList<>();
    while (picks.size() < limit) {
      int best = 0;
      for (int i = 1; i < sets.size(); i++) {
        best = sets.get(i).cardinality() > sets.get(best).cardinality() ? i : best;
      }
      BitSet picked = (BitSet) sets.get(best).clone();
      if (picked.isEmpty()) {
        break;
      }
      picks.add(new Pick(best, picked.cardinality()));
      sets.forEach(set -> set.andNot(picked));
    }
    return picks;
  }

  @Test
  void picksAsPlainGreedyDoesWhileCountsAreExact() {
    SplittableRandom random = new SplittableRandom(1);
    for (int run = 0; run < 200; run++) {
      List<BitSet> sets = new ArrayList<>();
      List<DistinctCounter> counters = new ArrayList<>();
      for (int i = random.nextInt(12); i >= 0; i--) {
        int from = random.nextInt(100);
        int to = from + random.nextInt(40);
        BitSet set = new BitSet();
        set.set(from, to);
        sets.add(set);
        counters.add(counterOf(random.nextInt(10, 21), from, to));
      }
      int limit = random.nextInt(14);
      assertThat(SetCover.greedy(counters, limit)).isEqualTo(plainGreedy(sets, limit));
    }
    assertThat(SetCover.greedy(List.of(), 3)).isEmpty();
  }

  @Test
  void largeSetsAddUpToTheirUnionAndASubsetAddsNothing() {
    List<DistinctCounter> sets =
        List.of(
            counterOf(14, 0, 40_000),
            counterOf(12, 60_000, 70_000),
            counterOf(13, 0, 50_000),
            counterOf(16, 35_000, 55_000));

    List<Pick> picks = SetCover.greedy(sets, 4);

    assertThat(picks).extracting(Pick::index).containsExactly(2, 1, 3);
    assertThat(picks.stream().mapToLong(Pick::adds).sum())
        .isEqualTo(DistinctCounter.estimateUnionCount(sets));
  }

  @Test
  void givesUpPastItsLimitOfWorkAndSaysWhatWouldFit() {
    List<DistinctCounter> sets =
        List.of(counterOf(13, 0, 9000), counterOf(13, 9000, 14_000), counterOf(13, -3000, 0));

    assertThatIllegalArgumentException()
        .isThrownBy(() -> SetCover.greedy(sets, 3, 20_000))
        .withMessageContaining("at most 2");
    assertThat(SetCover.greedy(sets, 2, 20_000)).hasSize(2);
  }
}

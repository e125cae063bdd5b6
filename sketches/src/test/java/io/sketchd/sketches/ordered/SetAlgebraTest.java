package io.sketchd.sketches.ordered;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.SetAlgebra.Weighted;
import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

class SetAlgebraTest {
  private final SplittableRandom random = new SplittableRandom(1);
  private final SetAlgebra algebra = SetAlgebra.within(MemoryBudget.UNLIMITED, 7);

  /** Whole scores keep sums exact in any order. */
  private ScoredSet randomSet(int draws) {
    ScoredSet set = ScoredSet.withSeed(random.nextLong());
    for (int i = 0; i < draws; i++) {
      set.put("m" + random.nextInt(600), random.nextInt(1, 50));
    }
    return set;
  }

  private static Weighted single(double score, double weight) {
    ScoredSet set = ScoredSet.withSeed(0);
    set.put("a", score);
    return new Weighted(set, weight);
  }

  /** Returns the members that are in at least {@code needed} of the sets. */
  private static List<Entry> model(List<Weighted> sets, Aggregate aggregate, int needed) {
    Map<String, DoubleSummaryStatistics> terms = new HashMap<>();
    for (Weighted source : sets) {
      for (Entry entry : Entry.allOf(source.set())) {
        terms
            .computeIfAbsent(entry.member(), member -> new DoubleSummaryStatistics())
            .accept(source.weight() * (aggregate == Aggregate.COUNT ? 1 : entry.score()));
      }
    }
    List<Entry> result = new ArrayList<>();
    terms.forEach(
        (member, all) -> {
          double score =
              switch (aggregate) {
                case SUM, COUNT -> all.getSum();
                case MIN -> all.getMin();
                case MAX -> all.getMax();
              };
          if (all.getCount() >= needed) {
            result.add(new Entry(member, score));
          }
        });
    return result.stream().sorted().toList();
  }

  @ParameterizedTest
  @EnumSource
  void unionAndIntersectionAgreeWithAModel(Aggregate aggregate) {
    ScoredSet twice = randomSet(500);
    List<Weighted> sets =
        List.of(
            new Weighted(randomSet(900), 2),
            new Weighted(twice, -1),
            new Weighted(randomSet(700), 0.5),
            new Weighted(twice, 3));

    assertThat(Entry.allOf(algebra.union(sets, aggregate))).isEqualTo(model(sets, aggregate, 1));
    assertThat(Entry.allOf(algebra.intersection(sets, aggregate)))
        .isNotEmpty()
        .isEqualTo(model(sets, aggregate, 4));
  }

  @ParameterizedTest
  @CsvSource({"0, 0", "2, 300", "50, 5"})
  void differenceAgreesWithAModel(int count, int draws) {
    ScoredSet set = randomSet(900);
    List<ScoredSet> others = Stream.generate(() -> randomSet(draws)).limit(count).toList();
    List<Entry> expected = Entry.allOf(set);
    expected.removeIf(entry -> others.stream().anyMatch(other -> other.rank(entry.member()) >= 0));

    assertThat(Entry.allOf(algebra.difference(set, others))).isEqualTo(expected);
  }

  @Test
  void intersectionSizeStopsAtItsLimit() {
    List<ScoredSet> sets = List.of(randomSet(900), randomSet(500));
    int all =
        model(sets.stream().map(set -> new Weighted(set, 1)).toList(), Aggregate.SUM, 2).size();

    assertThat(SetAlgebra.intersectionSize(sets, Integer.MAX_VALUE)).isEqualTo(all);
    assertThat(SetAlgebra.intersectionSize(sets, all - 1)).isEqualTo(all - 1);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> SetAlgebra.intersectionSize(List.of(), 1));
  }

  @ParameterizedTest
  @CsvSource({
    "Infinity, 1, -Infinity, 1, SUM, 0, 0",
    "Infinity, 0, 5, 1, SUM, 5, 5",
    "5, 1, Infinity, 0, SUM, 5, 0",
    "5, 1, Infinity, 0, MIN, 0, 5"
  })
  void arithmeticWithNoAnswerGivesWhatRedisGives(
      double firstScore,
      double firstWeight,
      double secondScore,
      double secondWeight,
      Aggregate aggregate,
      double inUnion,
      double inIntersection) {
    List<Weighted> sets =
        List.of(single(firstScore, firstWeight), single(secondScore, secondWeight));

    assertThat(algebra.union(sets, aggregate).score("a")).isEqualTo(inUnion);
    assertThat(algebra.intersection(sets, aggregate).score("a")).isEqualTo(inIntersection);
  }

  @Test
  void resultsAreReserved() {
    long[] reserved = {0};
    ScoredSet source = randomSet(900);
    ScoredSet result = SetAlgebra.within(bytes -> reserved[0] += bytes, 7).range(source, 10, 400);

    assertThat(Entry.allOf(result)).isEqualTo(Entry.allOf(source).subList(10, 400));
    assertThat(reserved[0]).isBetween(result.sizeInBytes(), 2 * result.sizeInBytes());
  }
}

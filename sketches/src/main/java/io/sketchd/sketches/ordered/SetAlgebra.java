package io.sketchd.sketches.ordered;

import static io.sketchd.sketches.ordered.Aggregate.zeroIfNaN;

import io.sketchd.sketches.memory.MemoryBudget;
import java.util.Comparator;
import java.util.List;

/**
 * Makes new sets from others, which it leaves unchanged. Each result is reserved from a budget as
 * it grows.
 *
 * <p>Scores are combined from the smallest set to the largest, which fixes how sums are rounded.
 * Where the arithmetic has no answer, as for the sum of opposite infinities, it goes on from 0.
 */
public final class SetAlgebra {
  /** A set, and the factor by which its scores are multiplied. */
  public record Weighted(ScoredSet set, double weight) {}

  /** How many members a limited count examines between looks at its limit. */
  private static final int COUNT_STEP = 64;

  private final long seed;
  private final MemoryBudget budget;

  private SetAlgebra(long seed, MemoryBudget budget) {
    this.seed = seed;
    this.budget = budget;
  }

  /** Returns operations whose results have this {@linkplain ScoredSet#withSeed seed}. */
  public static SetAlgebra within(MemoryBudget budget, long seed) {
    return new SetAlgebra(seed, budget);
  }

  /** Returns the members that are in any of the sets. */
  public ScoredSet union(List<Weighted> sets, Aggregate aggregate) {
    BudgetedSet result = new BudgetedSet(seed, budget);
    for (Weighted source : smallestFirst(sets)) {
      forAll(
          source.set(),
          (data, offset, length, score) -> {
            double term = zeroIfNaN(aggregate.term(score, source.weight()));
            double total = result.set().score(data, offset, length);
            result.put(
                data, offset, length, Double.isNaN(total) ? term : aggregate.combine(total, term));
          });
    }
    return result.set();
  }

  /**
   * Returns the members that are in all of the sets.
   *
   * @throws IllegalArgumentException if there are no sets
   */
  public ScoredSet intersection(List<Weighted> sets, Aggregate aggregate) {
    requireSome(sets);
    List<Weighted> sources = smallestFirst(sets);
    Weighted smallest = sources.get(0);
    List<Weighted> others = sources.subList(1, sources.size());
    BudgetedSet result = new BudgetedSet(seed, budget);
    forAll(
        smallest.set(),
        (data, offset, length, score) -> {
          double total = zeroIfNaN(aggregate.term(score, smallest.weight()));
          for (Weighted other : others) {
            double otherScore = other.set().score(data, offset, length);
            if (Double.isNaN(otherScore)) {
              return;
            }
            total = aggregate.combine(total, aggregate.term(otherScore, other.weight()));
          }
          result.put(data, offset, length, total);
        });
    return result.set();
  }

  /** Returns the members of {@code set} that are in none of the others, with their scores. */
  public ScoredSet difference(ScoredSet set, List<ScoredSet> others) {
    long lookups = (long) set.size() * others.size();
    long removals = set.size() + others.stream().mapToLong(ScoredSet::size).sum();
    // A removal costs several lookups, but with many small sets there are far fewer of them.
    if (lookups / 4 > removals) {
      ScoredSet result = range(set, 0, set.size());
      for (ScoredSet other : others) {
        forAll(other, (data, offset, length, score) -> result.remove(data, offset, length));
      }
      return result;
    }
    BudgetedSet result = new BudgetedSet(seed, budget);
    forAll(
        set,
        (data, offset, length, score) -> {
          for (ScoredSet other : others) {
            if (!Double.isNaN(other.score(data, offset, length))) {
              return;
            }
          }
          result.put(data, offset, length, score);
        });
    return result.set();
  }

  /** Returns the members from rank {@code from} up to, but not including, {@code to}. */
  public ScoredSet range(ScoredSet set, int from, int to) {
    BudgetedSet result = new BudgetedSet(seed, budget);
    set.forEach(from, to, result::put);
    return result.set();
  }

  /**
   * Returns how many members are in all of the sets, counting no further than {@code limit}.
   *
   * @throws IllegalArgumentException if there are no sets
   */
  public static int intersectionSize(List<ScoredSet> sets, int limit) {
    requireSome(sets);
    List<ScoredSet> sources =
        sets.stream().sorted(Comparator.comparingInt(ScoredSet::size)).toList();
    ScoredSet smallest = sources.get(0);
    List<ScoredSet> others = sources.subList(1, sources.size());
    int[] common = {0};
    MemberVisitor counter =
        (data, offset, length, score) -> {
          for (ScoredSet other : others) {
            if (Double.isNaN(other.score(data, offset, length))) {
              return;
            }
          }
          common[0]++;
        };
    for (int from = 0; from < smallest.size() && common[0] < limit; from += COUNT_STEP) {
      smallest.forEach(from, Math.min(smallest.size(), from + COUNT_STEP), counter);
    }
    return Math.min(common[0], limit);
  }

  private static List<Weighted> smallestFirst(List<Weighted> sets) {
    return sets.stream().sorted(Comparator.comparingInt(source -> source.set().size())).toList();
  }

  private static void forAll(ScoredSet set, MemberVisitor visitor) {
    set.forEach(0, set.size(), visitor);
  }

  private static void requireSome(List<?> sets) {
    if (sets.isEmpty()) {
      throw new IllegalArgumentException("an intersection needs at least one set");
    }
  }
}

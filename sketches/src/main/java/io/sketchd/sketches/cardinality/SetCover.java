package io.sketchd.sketches.cardinality;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;

/**
 * Greedy set cover: picks, again and again, the set that adds most items to those picked so far.
 * Were the counts exact, {@code k} picks would reach at least 63% of what the best {@code k} reach.
 *
 * <p>What a pick adds is the difference of two estimates, so its error is a share of all that is
 * covered by then. A set far smaller than that may seem to add too much, or nothing.
 */
public final class SetCover {
  /*
   * What a set adds can only shrink as others are picked, so its last figure is an upper bound, and
   * only the leader needs measuring again (Minoux's lazy greedy). Sets that all overlap alike still
   * need a number of merges that grows with the square of theirs, hence the limit on work.
   */

  /** The bytes of counters that measuring again may go through: a few seconds' worth. */
  private static final long MAX_WORK = 1L << 31;

  private static final Comparator<Candidate> BEST_FIRST =
      Comparator.comparingLong(Candidate::adds).reversed().thenComparingInt(Candidate::index);

  /**
   * One chosen set.
   *
   * @param index its place among the sets given
   * @param adds an estimate of how many of its items no earlier pick has
   */
  public record Pick(int index, long adds) {}

  private record Candidate(int index, long adds, int picksWhenMeasured) {}

  private final List<DistinctCounter> sets;
  private final DistinctCounter covered;
  private final List<Pick> picks = new ArrayList<>();
  private final PriorityQueue<Candidate> candidates = new PriorityQueue<>(BEST_FIRST);

  private SetCover(List<DistinctCounter> sets) {
    this.sets = List.copyOf(sets);
    covered =
        sets.stream()
            .min(Comparator.comparingInt(DistinctCounter::precision))
            .orElseThrow()
            .emptyCopy();
  }

  /**
   * Returns at most {@code limit} picks, in order, and stops early once no set adds anything. Of
   * equal sets the first is picked. All are counted at the lowest precision among them.
   *
   * @throws IllegalArgumentException if the seeds differ, or if picking takes more merging than
   *     131,000 pairs of 8 KB counters would, after one look at each set
   */
  public static List<Pick> greedy(List<DistinctCounter> sets, int limit) {
    return greedy(sets, limit, MAX_WORK);
  }

  static List<Pick> greedy(List<DistinctCounter> sets, int limit, long maxWork) {
    return sets.isEmpty() ? List.of() : new SetCover(sets).pick(limit, maxWork);
  }

  private List<Pick> pick(int limit, long maxWork) {
    for (int index = 0; index < sets.size(); index++) {
      measure(index);
    }
    long work = 0;
    while (picks.size() < limit && !candidates.isEmpty()) {
      Candidate leader = candidates.remove();
      DistinctCounter set = sets.get(leader.index);
      if (leader.picksWhenMeasured == picks.size()) {
        covered.merge(set);
        picks.add(new Pick(leader.index, leader.adds));
        continue;
      }
      work += covered.sizeInBytes() + set.sizeInBytes();
      if (work > maxWork) {
        throw new IllegalArgumentException(
            "the cover takes too long: give fewer sets, or a count of at most " + picks.size());
      }
      measure(leader.index);
    }
    return List.copyOf(picks);
  }

  private void measure(int index) {
    long adds =
        DistinctCounter.estimateUnionCount(List.of(covered, sets.get(index)))
            - covered.estimateCount();
    if (adds > 0) {
      candidates.add(new Candidate(index, adds, picks.size()));
    }
  }
}

package io.sketchd.server.cli;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntToLongFunction;
import java.util.stream.IntStream;

/**
 * Passes slots between shards, on paper, until each bears a weight in proportion to its capacity.
 * Shards are numbers here, and a shard's level is its weight over its capacity.
 */
final class Leveller {
  /** A slot goes only where it would leave this much of itself to spare, so it never comes back. */
  private static final double MARGIN = 0.25;

  /** A slot over this share of a shard's due is placed by itself when a shard is emptied. */
  private static final double LUMP = 0.05;

  private final int[] owners;
  private final long[] weights = new long[HashSlot.COUNT];
  private final long[] capacities;
  private final long[] loads;
  private final double meanLevel;

  /** It works on {@code owners}, which has each slot's shard. A shard of no capacity gets none. */
  Leveller(int[] owners, IntToLongFunction weightOfSlot, long[] capacities) {
    this.owners = owners;
    this.capacities = capacities;
    Arrays.setAll(weights, weightOfSlot);
    loads = new long[capacities.length];
    for (int slot = 0; slot < owners.length; slot++) {
      loads[owners[slot]] += weights[slot];
    }
    meanLevel = (double) Arrays.stream(loads).sum() / Arrays.stream(capacities).sum();
  }

  /**
   * Passes slots from higher shards to lower ones until none is left that would help. That ends, as
   * each leaves both shards below where the giver was.
   *
   * @param slack the difference of levels that is let be, as a share of the mean level
   * @return the largest change of a shard's level, as such a share
   */
  double level(SlotSet movable, double slack) {
    long[] before = loads.clone();
    boolean hasPassed = true;
    while (hasPassed) {
      hasPassed = levelOnePair(movable, slack);
    }
    return takers()
            .mapToDouble(
                shard -> Math.abs((double) loads[shard] - before[shard]) / capacities[shard])
            .max()
            .orElseThrow()
        / meanLevel;
  }

  /** Passes all of a shard's slots to the others: one run to each, but for the heaviest slots. */
  void empty(int giver) {
    double lump = LUMP * meanLevel * takers().mapToLong(one -> capacities[one]).min().orElseThrow();
    slotsOf(giver).stream()
        .filter(slot -> weights[slot] > Math.max(1, lump))
        .boxed()
        .sorted(Comparator.comparingLong(slot -> -weights[slot]))
        .forEachOrdered(slot -> pass(slot, lowestWith(weights[slot])));
    List<Integer> waiting = new ArrayList<>(takers().boxed().toList());
    while (!waiting.isEmpty()) {
      double level = fillTo(waiting, loads[giver]);
      int taker = neighbourAmong(waiting, slotsOf(giver));
      waiting.remove((Integer) taker);
      for (int slot : walk(giver, taker)) {
        if (!waiting.isEmpty() && loads[taker] + weights[slot] / 2.0 >= level * capacities[taker]) {
          break;
        }
        pass(slot, taker);
      }
    }
  }

  private boolean levelOnePair(SlotSet movable, double slack) {
    long[] lightest = new long[loads.length];
    Arrays.fill(lightest, Long.MAX_VALUE);
    movable.stream()
        .filter(slot -> weights[slot] > 0)
        .forEach(slot -> lightest[owners[slot]] = Math.min(lightest[owners[slot]], weights[slot]));
    List<Integer> rising =
        takers().boxed().sorted(Comparator.comparingDouble(this::levelOf)).toList();
    for (int high = rising.size() - 1; high > 0; high--) {
      int giver = rising.get(high);
      for (int taker : rising.subList(0, high)) {
        if (levelOf(giver) - levelOf(taker) > slack * meanLevel
            && helps(lightest[giver], giver, taker)) {
          give(giver, taker, movable, Math.max(1, slack * meanLevel * capacities[taker]));
          return true;
        }
      }
    }
    return false;
  }

  /** Gives at most as much as brings one of the two to its due, but at least one slot. */
  private void give(int giver, int taker, SlotSet movable, double nearEnough) {
    double[] dues = dues();
    double wanted = Math.min(loads[giver] - dues[giver], dues[taker] - loads[taker]);
    if (wanted <= 0) {
      wanted =
          (levelOf(giver) - levelOf(taker)) / (1.0 / capacities[giver] + 1.0 / capacities[taker]);
    }
    int[] slots = Arrays.stream(walk(giver, taker)).filter(movable::contains).toArray();
    int given = 0;
    for (int i = 0; i < slots.length; i++) {
      long weight = weights[slots[i]];
      if (weight == 0) {
        continue;
      }
      if (weight <= wanted && helps(weight, giver, taker)) {
        passWithEmptyOnes(slots, i, taker);
        wanted -= (double) weight;
        given++;
      } else if (wanted <= nearEnough) {
        // To look further for a slot that fits would cut the range for little gain.
        break;
      }
    }
    for (int i = 0; given == 0; i++) {
      if (weights[slots[i]] > 0 && helps(weights[slots[i]], giver, taker)) {
        passWithEmptyOnes(slots, i, taker);
        given++;
      }
    }
  }

  /** Passes a slot with the weightless ones that come just before it, which keeps a range whole. */
  private void passWithEmptyOnes(int[] slots, int index, int taker) {
    pass(slots[index], taker);
    for (int i = index - 1; i >= 0 && weights[slots[i]] == 0; i--) {
      pass(slots[i], taker);
    }
  }

  /** Returns what each should bear. One whose heaviest slot is over its share keeps just that. */
  private double[] dues() {
    long[] heaviest = new long[loads.length];
    for (int slot = 0; slot < owners.length; slot++) {
      heaviest[owners[slot]] = Math.max(heaviest[owners[slot]], weights[slot]);
    }
    double[] dues = new double[loads.length];
    double weight = (double) Arrays.stream(loads).sum();
    double capacity = (double) Arrays.stream(capacities).sum();
    Comparator<Integer> mostBurdened =
        Comparator.comparingDouble(shard -> -(double) heaviest[shard] / capacities[shard]);
    for (int shard : takers().boxed().sorted(mostBurdened).toList()) {
      dues[shard] = Math.max((double) heaviest[shard], weight / capacity * capacities[shard]);
      weight -= dues[shard];
      capacity -= (double) capacities[shard];
    }
    return dues;
  }

  /** Returns the level that a weight fills these shards to, and drops those that are above it. */
  private double fillTo(List<Integer> shards, long weight) {
    while (true) {
      double level =
          (double) (weight + shards.stream().mapToLong(shard -> loads[shard]).sum())
              / shards.stream().mapToLong(shard -> capacities[shard]).sum();
      Integer highest =
          shards.stream().max(Comparator.comparingDouble(this::levelOf)).orElseThrow();
      if (shards.size() == 1 || levelOf(highest) <= level) {
        return level;
      }
      shards.remove(highest);
    }
  }

  /**
   * Returns a giver's slots in the order in which to give them: first from where they touch the
   * taker's, and then its shortest ranges.
   */
  private int[] walk(int giver, int taker) {
    return slotsOf(giver).ranges().stream()
        .sorted(
            Comparator.comparing((SlotSet.Range range) -> !touches(range, taker))
                .thenComparingInt(range -> range.last() - range.first()))
        .flatMapToInt(
            range -> {
              // The last range is cut at its lower end, where its neighbour will be cut too.
              boolean isUpwards =
                  owns(taker, range.first() - 1)
                      || (range.first() > 0 && range.last() == HashSlot.COUNT - 1);
              return IntStream.rangeClosed(0, range.last() - range.first())
                  .map(step -> isUpwards ? range.first() + step : range.last() - step);
            })
        .toArray();
  }

  private int neighbourAmong(List<Integer> shards, SlotSet slots) {
    List<SlotSet.Range> ranges = slots.ranges();
    return shards.stream()
        .filter(shard -> ranges.stream().anyMatch(range -> touches(range, shard)))
        .findFirst()
        .orElse(shards.get(0));
  }

  private int lowestWith(long weight) {
    return takers()
        .boxed()
        .min(Comparator.comparingDouble(one -> (double) (loads[one] + weight) / capacities[one]))
        .orElseThrow();
  }

  private boolean helps(long weight, int giver, int taker) {
    return (loads[taker] + (1 + MARGIN) * weight) / capacities[taker] <= levelOf(giver);
  }

  private void pass(int slot, int taker) {
    loads[owners[slot]] -= weights[slot];
    loads[taker] += weights[slot];
    owners[slot] = taker;
  }

  private boolean touches(SlotSet.Range range, int shard) {
    return owns(shard, range.first() - 1) || owns(shard, range.last() + 1);
  }

  private boolean owns(int shard, int slot) {
    return slot >= 0 && slot < owners.length && owners[slot] == shard;
  }

  private SlotSet slotsOf(int shard) {
    return SlotSet.where(slot -> owners[slot] == shard);
  }

  private IntStream takers() {
    return IntStream.range(0, capacities.length).filter(shard -> capacities[shard] > 0);
  }

  private double levelOf(int shard) {
    return (double) loads[shard] / capacities[shard];
  }
}

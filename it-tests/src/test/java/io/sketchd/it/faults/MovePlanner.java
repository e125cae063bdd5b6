package io.sketchd.it.faults;

import io.sketchd.it.harness.RunningGroup;
import io.sketchd.it.harness.Slots;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;

/** Chooses each move's shards and slots, from where the moves before it have left them. */
final class MovePlanner {
  private final ClusterTestbed bed;
  private final SplittableRandom random;

  MovePlanner(ClusterTestbed bed, SplittableRandom random) {
    this.bed = bed;
    this.random = random;
  }

  /** Plans a move between the founder and a joiner, from the one with more slots. */
  MovePlan withFounder() {
    Map<RunningGroup, Slots> layout = bed.awaitWhole();
    RunningGroup joiner = bySize(bed.joiners(), layout).get(0);
    return evenOut(List.of(bed.founder(), joiner), layout);
  }

  /** Plans a move between the joiners, from the one with more slots. */
  MovePlan betweenJoiners() {
    return evenOut(bed.joiners(), bed.awaitWhole());
  }

  /** Plans to give all of one joiner's slots to the other. */
  MovePlan drain() {
    Map<RunningGroup, Slots> layout = bed.awaitWhole();
    List<RunningGroup> pair = bySize(bed.joiners(), layout);
    int source = slotsOf(pair.get(1), layout).isEmpty() ? 0 : random.nextInt(2);
    return new MovePlan(
        pair.get(source), pair.get(1 - source), slotsOf(pair.get(source), layout), true);
  }

  private MovePlan evenOut(List<RunningGroup> shards, Map<RunningGroup, Slots> layout) {
    List<RunningGroup> pair = bySize(shards, layout);
    Slots owned = slotsOf(pair.get(0), layout);
    int count = random.nextInt(owned.size() / 8, owned.size() / 2) + 1;
    int skipped = random.nextInt(owned.size() - count);
    return new MovePlan(
        pair.get(0), pair.get(1), Slots.of(owned.stream().skip(skipped).limit(count)), false);
  }

  /** Returns two shards with the larger first. */
  private static List<RunningGroup> bySize(
      List<RunningGroup> pair, Map<RunningGroup, Slots> layout) {
    boolean isInOrder = slotsOf(pair.get(0), layout).size() >= slotsOf(pair.get(1), layout).size();
    return isInOrder ? pair : List.of(pair.get(1), pair.get(0));
  }

  private static Slots slotsOf(RunningGroup shard, Map<RunningGroup, Slots> layout) {
    return layout.getOrDefault(shard, Slots.NONE);
  }
}

package io.sketchd.server.cli;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.stream.IntStream;

/**
 * Decides which slots to move. It asks no server, and the same shards give the same plan.
 *
 * <p>While there is little data, where it lies says nothing of where more will go, so the shards
 * get equally many slots. Otherwise they get data in proportion to their {@code maxmemory}, and
 * long runs of empty slots, which cost nothing to move, even out their shares of the keys to come.
 */
final class Planner {
  /** Data counts from this share of the smallest {@code maxmemory}, which no move changes. */
  private static final double SIGNIFICANT_SHARE = 0.1;

  /** Data changes all the time, so none moves unless a shard is off by this much of its due. */
  private static final double WORTH_MOVING = 0.05;

  private static final double DATA_SLACK = 0.04;
  private static final double EMPTY_SLOTS_SLACK = 0.1;

  /** Moving shorter runs of empty slots would cut the ranges into shreds. */
  private static final int SHORTEST_EMPTY_RUN = 256;

  private static final int MOST_VALUES_LEFT_IN_PLACE = 16;

  private final List<Holding> shards;
  private final SlotUsage usage;
  private final boolean isByMemory;
  private final int[] owners = new int[HashSlot.COUNT];

  /** Each shard's {@code maxmemory}, or 1 if only slots are counted; 0 for one that is drained. */
  private final long[] capacities;

  private Planner(List<Holding> shards, List<Holding> staying, SlotUsage usage) {
    this.shards = shards;
    this.usage = usage;
    long smallest = staying.stream().mapToLong(Holding::maxMemory).min().orElseThrow();
    isByMemory = usage.bytes(SlotSet.ALL) >= SIGNIFICANT_SHARE * smallest;
    capacities =
        shards.stream()
            .mapToLong(shard -> !staying.contains(shard) ? 0 : isByMemory ? shard.maxMemory() : 1)
            .toArray();
    for (int i = 0; i < shards.size(); i++) {
      for (int slot : shards.get(i).slots().stream().toArray()) {
        owners[slot] = i;
      }
    }
  }

  /**
   * Evens out shards that own every slot once.
   *
   * @throws ConfigException if the data would not fit
   */
  static Plan rebalance(List<Holding> shards, SlotUsage usage) {
    SlotSet movable = SlotSet.ALL;
    for (int left = 0; ; left++) {
      Plan plan = new Planner(shards, shards, usage).evenOut(movable);
      Optional<Plan.Shortage> shortage = plan.shortage();
      if (shortage.isEmpty()
          || !shortage.get().isOfOneValue()
          || left == MOST_VALUES_LEFT_IN_PLACE) {
        return requireFit(plan);
      }
      int slot = shortage.get().largestSlot();
      movable = movable.minus(SlotSet.range(slot, slot));
    }
  }

  /**
   * Deals one shard's slots to the others, and moves no other slot.
   *
   * @throws ConfigException if there is no other, or the data would not fit
   */
  static Plan drain(List<Holding> shards, Holding leaving, SlotUsage usage) {
    List<Holding> staying = shards.stream().filter(shard -> !shard.equals(leaving)).toList();
    if (staying.isEmpty()) {
      throw new ConfigException(
          "the shard of %s is the cluster's last, so its slots have nowhere to go"
              .formatted(leaving.name()));
    }
    return requireFit(new Planner(shards, staying, usage).empty(leaving));
  }

  private Plan evenOut(SlotSet movable) {
    if (!isByMemory) {
      byCount().level(movable, 0);
      return toPlan();
    }
    // Each of the two alters where the other cuts, so only a round without a change ends it.
    int[] before;
    do {
      before = owners.clone();
      if (byBytes().level(movable, DATA_SLACK) < WORTH_MOVING) {
        System.arraycopy(before, 0, owners, 0, owners.length);
      }
      byCount().level(emptyRunsOf(movable), EMPTY_SLOTS_SLACK);
    } while (!Arrays.equals(before, owners));
    return toPlan();
  }

  private Plan empty(Holding leaving) {
    (isByMemory ? byBytes() : byCount()).empty(shards.indexOf(leaving));
    if (isByMemory) {
      byCount().level(emptyRunsOf(leaving.slots()), EMPTY_SLOTS_SLACK);
    }
    return toPlan();
  }

  private Leveller byCount() {
    return new Leveller(owners, slot -> 1, capacities);
  }

  private Leveller byBytes() {
    return new Leveller(owners, usage::bytes, capacities);
  }

  private SlotSet emptyRunsOf(SlotSet slots) {
    return SlotSet.where(slot -> slots.contains(slot) && usage.bytes(slot) == 0).ranges().stream()
        .filter(run -> run.last() - run.first() + 1 >= SHORTEST_EMPTY_RUN)
        .map(run -> SlotSet.range(run.first(), run.last()))
        .reduce(SlotSet.NONE, SlotSet::plus);
  }

  /** Only a slot's first and last owners count, however often it changed hands in between. */
  private Plan toPlan() {
    List<SlotSet> after =
        IntStream.range(0, shards.size())
            .mapToObj(shard -> SlotSet.where(slot -> owners[slot] == shard))
            .toList();
    List<Transfer> transfers = new ArrayList<>();
    for (Holding from : shards) {
      for (int to = 0; to < shards.size(); to++) {
        SlotSet slots = from.slots().minus(from.slots().minus(after.get(to)));
        if (!slots.isEmpty() && !from.equals(shards.get(to))) {
          transfers.add(new Transfer(from, shards.get(to), slots));
        }
      }
    }
    return new Plan(isByMemory, shards, transfers, usage);
  }

  private static Plan requireFit(Plan plan) {
    Optional<Plan.Shortage> shortage = plan.shortage();
    if (shortage.isPresent()) {
      throw new ConfigException(
          "the data does not fit, so nothing is moved: %s; add a shard, or raise maxmemory"
              .formatted(shortage.get().describe()));
    }
    return plan;
  }
}

package io.sketchd.server.cli;

import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Which slots go where. No slot is in two transfers.
 *
 * @param isByMemory whether it goes by the slots' bytes, and not just by their number
 */
record Plan(boolean isByMemory, List<Holding> shards, List<Transfer> transfers, SlotUsage usage) {
  /** A source takes no snapshot and keeps its log during a move, so each is kept to this. */
  static final long PORTION_BYTES = 64L << 20;

  private static final long LARGE_VALUE_BYTES = 1 << 20;

  /** A target gives up on a move that would fill more of its {@code maxmemory} than this. */
  private static final int FULLEST_PERCENT = 95;

  private static final int MOST_RANGES_SHOWN = 6;

  /**
   * A portion that its target would refuse.
   *
   * @param bytes what the target's keys would take with it
   * @param largestSlot the slot with the largest value, which is there twice while it arrives
   */
  record Shortage(Holding target, long bytes, int largestSlot, long largestValue) {
    /** Tells whether the keys would fit, once they were there. */
    boolean isOfOneValue() {
      return bytes <= room(target);
    }

    String describe() {
      return "the shard of %s would hold %s%s, and a move may fill only %d%% of its maxmemory of %s"
          .formatted(
              target.name(),
              Figures.size(bytes),
              isOfOneValue()
                  ? ", and %s more while a value of slot %d arrives"
                      .formatted(Figures.size(largestValue), largestSlot)
                  : "",
              FULLEST_PERCENT,
              Figures.size(target.maxMemory()));
    }
  }

  /** Returns the moves to make, in order. */
  List<Transfer> portions() {
    // Shards give before they take, and take their largest values while they have most room.
    Comparator<Transfer> order =
        Comparator.comparing((Transfer portion) -> !takes(portion.from()))
            .thenComparing(portion -> usage.meanValue(largestSlot(portion)) < LARGE_VALUE_BYTES);
    return transfers.stream()
        .flatMap(transfer -> transfer.portions(usage, PORTION_BYTES).stream())
        .sorted(order)
        .toList();
  }

  /** Goes through the moves, and returns the worst of those that would not fit. */
  Optional<Shortage> shortage() {
    Map<Holding, Long> held = new HashMap<>();
    shards.forEach(shard -> held.put(shard, usage.bytes(shard.slots())));
    List<Shortage> found = new ArrayList<>();
    for (Transfer portion : portions()) {
      long bytes = usage.bytes(portion.slots());
      held.merge(portion.from(), -bytes, Long::sum);
      long after = held.merge(portion.to(), bytes, Long::sum);
      int slot = largestSlot(portion);
      if (bytes > 0 && after + usage.meanValue(slot) > room(portion.to())) {
        found.add(new Shortage(portion.to(), after, slot, usage.meanValue(slot)));
      }
    }
    return found.stream().max(Comparator.comparingLong(one -> one.bytes - room(one.target)));
  }

  SlotSet slotsAfter(Holding shard) {
    SlotSet slots = shard.slots();
    for (Transfer transfer : transfers) {
      slots =
          transfer.to().equals(shard)
              ? slots.plus(transfer.slots())
              : slots.minus(transfer.slots());
    }
    return slots;
  }

  SlotSet movedSlots() {
    return transfers.stream().map(Transfer::slots).reduce(SlotSet.NONE, SlotSet::plus);
  }

  /** Returns a table of the transfers, and one of the shards before and after them. */
  List<String> lines() {
    List<List<String>> moves = new ArrayList<>();
    moves.add(List.of("FROM", "TO", "SLOTS", "KEYS", "DATA", "RANGES"));
    for (Transfer transfer : transfers) {
      moves.add(
          List.of(
              transfer.from().name(),
              transfer.to().name(),
              Integer.toString(transfer.slots().size()),
              Long.toString(usage.keys(transfer.slots())),
              Figures.size(usage.bytes(transfer.slots())),
              Figures.ranges(transfer.slots(), MOST_RANGES_SHOWN)));
    }
    List<List<String>> outcome = new ArrayList<>();
    outcome.add(List.of("SHARD OF", "SLOTS", "DATA", "MAXMEMORY"));
    for (Holding shard : shards) {
      SlotSet after = slotsAfter(shard);
      outcome.add(
          List.of(
              shard.name(),
              shard.slots().size() + " -> " + after.size(),
              Figures.size(usage.bytes(shard.slots())) + " -> " + Figures.size(usage.bytes(after)),
              Figures.size(shard.maxMemory())));
    }
    List<String> lines = new ArrayList<>(TextTable.lines(moves));
    lines.add("");
    lines.addAll(TextTable.lines(outcome));
    return lines;
  }

  private boolean takes(Holding shard) {
    return transfers.stream().anyMatch(transfer -> transfer.to().equals(shard));
  }

  private int largestSlot(Transfer portion) {
    return portion.slots().stream()
        .reduce((one, other) -> usage.meanValue(other) > usage.meanValue(one) ? other : one)
        .orElseThrow();
  }

  private static long room(Holding shard) {
    return shard.maxMemory() / 100 * FULLEST_PERCENT;
  }
}

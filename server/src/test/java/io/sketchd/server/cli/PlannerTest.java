package io.sketchd.server.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.withinPercentage;

import io.sketchd.server.config.ConfigException;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PlannerTest {
  private static final long MB = 1 << 20;
  private static final long GB = 1 << 30;

  private final SlotUsage usage = new SlotUsage();

  @ParameterizedTest
  @ValueSource(ints = {1, 2, 3, 11, 100})
  void withLittleDataANewShardGetsItsShareOfSlotsAndNothingElseMoves(int founders) {
    usage.set(7, 1, 50 * MB);
    Plan plan = Planner.rebalance(shards(founders, 1), usage);

    int share = HashSlot.COUNT / (founders + 1);
    assertThat(plan.isByMemory()).isFalse();
    assertThat(after(plan))
        .allSatisfy(one -> assertThat(one.slots().size()).isBetween(share, share + 1));
    assertThat(plan.transfers()).extracting(Transfer::to).containsOnly(plan.shards().get(founders));
    assertThat(rangesOf(after(plan))).isLessThanOrEqualTo(2 * founders);
    assertSettled(plan);
  }

  @Test
  void dataIsSharedInProportionToMaxmemory() {
    fill(SlotSet.ALL, 900 * MB);
    Plan plan =
        Planner.rebalance(
            List.of(
                shard("a", "0-8191", GB), shard("b", "8192-16383", GB), shard("c", "none", 4 * GB)),
            usage);

    assertThat(plan.isByMemory()).isTrue();
    assertData(plan, 150, 150, 600);
    assertThat(usage.bytes(plan.movedSlots())).isCloseTo(600 * MB, withinPercentage(1));
    assertThat(rangesOf(after(plan))).isEqualTo(3);
    assertSettled(plan);
  }

  @Test
  void evenSlotsWithUnevenDataAreCutAtTheirBorder() {
    fill(SlotSet.range(0, 8191), 600 * MB);
    fill(SlotSet.range(8192, 16_383), 200 * MB);
    Plan plan = Planner.rebalance(shards(2, 0), usage);

    assertData(plan, 400, 400);
    assertThat(rangesOf(after(plan))).isEqualTo(2);
    assertSettled(plan);
  }

  @Test
  void aSmallDifferenceIsLeftAlone() {
    fill(SlotSet.range(0, 8191), 416 * MB);
    fill(SlotSet.range(8192, 16_383), 384 * MB);
    assertThat(Planner.rebalance(shards(2, 0), usage).transfers()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(ints = {0, 4000, 8191})
  void aHugeSlotStaysAndTheRestIsSharedByTheOthers(int huge) {
    fill(SlotSet.ALL, 200 * MB);
    usage.set(huge, 1000, 400 * MB);
    Plan plan = Planner.rebalance(shards(2, 1), usage);

    assertThat(plan.movedSlots().contains(huge)).isFalse();
    assertData(plan, 400, 100, 100);
    assertThat(usage.bytes(plan.movedSlots())).isLessThan(105 * MB);
    assertSettled(plan);
  }

  @Test
  void besideAHugeSlotEmptyOnesAreStillShared() {
    usage.set(100, 1, 400 * MB);
    Plan plan = Planner.rebalance(shards(1, 1), usage);

    assertThat(usage.bytes(plan.movedSlots())).isZero();
    assertThat(plan.movedSlots()).hasToString("8192-16383");
    assertSettled(plan);
  }

  @Test
  void twoHugeSlotsAreParted() {
    usage.set(100, 1, 300 * MB);
    usage.set(101, 1, 300 * MB);
    Plan plan = Planner.rebalance(shards(2, 0), usage);

    assertData(plan, 300, 300);
    assertSettled(plan);
  }

  @Test
  void aValueThatCannotArriveStaysWhileOthersMove() {
    fill(SlotSet.range(0, 999), 800 * MB);
    usage.set(16_383, 1, 600 * MB);
    Plan plan =
        Planner.rebalance(
            List.of(shard("a", "0-16383", 3 * GB / 2), shard("b", "none", GB)), usage);

    assertThat(plan.movedSlots().contains(16_383)).isFalse();
    assertData(plan, 840, 560);
    assertSettled(plan);
  }

  @Test
  void aPlanThatWouldOverfillAShardIsRefused() {
    fill(SlotSet.range(0, 8191), 1200 * MB);
    fill(SlotSet.range(8192, 16_383), 800 * MB);
    assertThatThrownBy(() -> Planner.rebalance(shards(2, 0), usage))
        .isInstanceOf(ConfigException.class)
        .hasMessageMatching(
            "the data does not fit, so nothing is moved: the shard of s1 would hold (999|1000).*MB, and a"
                + " move may fill only 95% of its maxmemory of 1.0GB; add a shard, or raise maxmemory");
  }

  @Test
  void aDrainedShardsNeighboursGrowTowardsEachOther() {
    List<Holding> shards = shards(3, 0);
    Plan plan = Planner.drain(shards, shards.get(1), usage);
    assertThat(after(plan))
        .map(one -> one.slots().toString())
        .containsExactly("0-8191", "none", "8192-16383");
  }

  @Test
  void aDrainFillsTheEmptierShardsAndMovesNoOtherSlot() {
    List<Holding> shards = shards(4, 0);
    int[] megabytes = {800, 100, 300, 400};
    IntStream.range(0, 4).forEach(i -> fill(shards.get(i).slots(), megabytes[i] * MB));
    Plan plan = Planner.drain(shards, shards.get(3), usage);

    assertThat(plan.movedSlots()).isEqualTo(shards.get(3).slots());
    assertData(plan, 800, 400, 400, 0);
  }

  @Test
  void aDrainPlacesAHugeSlotWhereItFits() {
    List<Holding> shards = shards(3, 0);
    fill(shards.get(0).slots(), 100 * MB);
    fill(shards.get(1).slots(), 500 * MB);
    fill(shards.get(2).slots(), 300 * MB);
    usage.set(12_000, 1000, 700 * MB);
    assertData(Planner.drain(shards, shards.get(2), usage), 800, 800, 0);
  }

  @Test
  void aDrainOfTheLastShardOrOfTooMuchIsRefused() {
    List<Holding> one = shards(1, 0);
    assertThatThrownBy(() -> Planner.drain(one, one.get(0), usage))
        .hasMessageContaining("is the cluster's last");

    List<Holding> two = shards(2, 0);
    usage.set(0, 1, 500 * MB);
    assertThatThrownBy(() -> Planner.drain(two, two.get(0), usage))
        .hasMessageContaining(
            "would hold 500.0MB, and 500.0MB more while a value of slot 0 arrives");
    fill(SlotSet.ALL, 990 * MB);
    assertThatThrownBy(() -> Planner.drain(two, two.get(0), usage))
        .hasMessageContaining("the shard of s1 would hold 990.0MB, and a move");
  }

  @Test
  void portionsAreSmallButForALargeSlot() {
    fill(SlotSet.range(0, 8191), 300 * MB);
    usage.set(5000, 1, 100 * MB);
    List<Holding> shards = shards(2, 0);
    List<Transfer> portions = Planner.drain(shards, shards.get(0), usage).portions();

    assertThat(portions.get(0).slots()).hasToString("5000");
    assertThat(portions.subList(1, portions.size()))
        .hasSizeBetween(5, 6)
        .allMatch(portion -> usage.bytes(portion.slots()) <= Plan.PORTION_BYTES);
    assertThat(portions.stream().mapToInt(portion -> portion.slots().size()).sum()).isEqualTo(8192);
    assertThat(portions.stream().map(Transfer::slots).reduce(SlotSet::plus))
        .contains(shards.get(0).slots());
  }

  @Test
  void anyClusterSettlesInOneRunGetsNoFullerAndStaysSettledAsItsDataWavers() {
    for (int seed = 0; seed < 30; seed++) {
      Random random = new Random(seed);
      List<Holding> shards = new ArrayList<>();
      for (Holding shard : shards(1 + random.nextInt(6), random.nextInt(3))) {
        shards.add(
            new Holding(shard.id(), shard.name(), shard.slots(), (2 + random.nextInt(3)) * GB));
      }
      fill(SlotSet.ALL, 0);
      int keys = 1 << (2 + random.nextInt(14));
      for (int key = 0; key < keys; key++) {
        int slot = random.nextInt(HashSlot.COUNT);
        double size = Math.min(200.0 * MB, 300.0 * MB / keys / Math.pow(random.nextDouble(), 0.7));
        usage.set(slot, 1, usage.bytes(slot) + (long) size);
      }
      Plan plan = Planner.rebalance(shards, usage);

      assertThat(fullest(after(plan))).as("seed %d", seed).isLessThanOrEqualTo(fullest(shards));
      // A few large keys can be shared only by cutting around them.
      int mostRanges = (keys > 1000 ? 3 : 10) * shards.size();
      assertThat(rangesOf(after(plan))).as("seed %d", seed).isLessThanOrEqualTo(mostRanges);
      assertSettled(plan);
      SlotSet.ALL.stream()
          .forEach(
              slot ->
                  usage.set(slot, 1, (long) (usage.bytes(slot) * random.nextDouble(0.999, 1.001))));
      assertSettled(plan);
      if (shards.size() > 1) {
        Holding leaving = shards.get(random.nextInt(shards.size()));
        Plan drain = Planner.drain(shards, leaving, usage);
        assertThat(drain.movedSlots()).isEqualTo(leaving.slots());
        assertThat(drain.slotsAfter(leaving)).isEqualTo(SlotSet.NONE);
      }
    }
  }

  @Test
  void thePlanSaysWhatMovesAndWhatComesOfIt() {
    fill(SlotSet.ALL, 512 * MB);
    assertThat(String.join("\n", Planner.rebalance(shards(1, 1), usage).lines()))
        .isEqualTo(
            """
            FROM  TO  SLOTS  KEYS   DATA     RANGES
            s0    s1  8192   81920  256.0MB  8192-16383

            SHARD OF  SLOTS          DATA                MAXMEMORY
            s0        16384 -> 8192  512.0MB -> 256.0MB  1.0GB
            s1        0 -> 8192      0.0KB -> 256.0MB    1.0GB""");
  }

  private void fill(SlotSet slots, long bytes) {
    slots.stream().forEach(slot -> usage.set(slot, 10, bytes / slots.size()));
  }

  private void assertData(Plan plan, int... megabytes) {
    for (int i = 0; i < megabytes.length; i++) {
      assertThat(usage.bytes(after(plan).get(i).slots()))
          .as("shard %d", i)
          .isCloseTo(megabytes[i] * MB, withinPercentage(3));
    }
  }

  /** Checks that each slot has one owner afterwards, and that a second run moves nothing. */
  private void assertSettled(Plan plan) {
    List<Holding> after = after(plan);
    assertThat(after.stream().mapToInt(one -> one.slots().size()).sum()).isEqualTo(HashSlot.COUNT);
    assertThat(after.stream().map(Holding::slots).reduce(SlotSet::plus)).contains(SlotSet.ALL);
    assertThat(Planner.rebalance(after, usage).transfers()).isEmpty();
  }

  private double fullest(List<Holding> shards) {
    return shards.stream()
        .mapToDouble(one -> (double) usage.bytes(one.slots()) / one.maxMemory())
        .max()
        .orElseThrow();
  }

  private static List<Holding> after(Plan plan) {
    return plan.shards().stream()
        .map(one -> new Holding(one.id(), one.name(), plan.slotsAfter(one), one.maxMemory()))
        .toList();
  }

  private static int rangesOf(List<Holding> shards) {
    return shards.stream().mapToInt(one -> one.slots().ranges().size()).sum();
  }

  /** Returns shards of 1 GB: some with even ranges, and then some with no slots. */
  private static List<Holding> shards(int founders, int newcomers) {
    return IntStream.range(0, founders + newcomers)
        .mapToObj(
            i ->
                new Holding(
                    "s" + i,
                    "s" + i,
                    SlotSet.where(slot -> slot * founders / HashSlot.COUNT == i),
                    GB))
        .toList();
  }

  private static Holding shard(String name, String slots, long maxMemory) {
    return new Holding(name, name, SlotSet.parse(slots), maxMemory);
  }
}

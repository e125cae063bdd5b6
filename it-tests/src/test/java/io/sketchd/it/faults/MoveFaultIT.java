package io.sketchd.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.agent.Switches.Switch;
import io.sketchd.it.faults.history.Call;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.RunningCluster;
import io.sketchd.it.harness.Slots;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.SplittableRandom;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.MethodOrderer;
import org.junit.jupiter.api.Order;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.TestMethodOrder;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/**
 * Adds and drains shards under load, with a fault in each move. The seed fixes the faults and what
 * each client sends; the scheduler decides the rest. CONTRIBUTING.md has the long run.
 */
@EnabledOnOs(OS.LINUX)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class MoveFaultIT {
  private static final String SHORT_RUN = "PAUSE_SOURCE_AT_4|CUT_TARGET_AT_5|KILL_SOURCE_AT_5";
  private static final int COUNT = Integer.getInteger("moves.count", 3);
  private static final long SEED = Long.getLong("moves.seed", 1);
  private static final String ONLY =
      System.getProperty(
          "moves.only", System.getProperty("moves.count") == null ? SHORT_RUN : ".*");

  /** After so many faults, a shard is drained and there is a move with no fault. */
  private static final int CYCLE = 12;

  /** A fault aims at a moment, which a busy machine can make it miss. */
  private static final int TRIES = 20;

  private static final int STANDING_KEYS = 2000;

  /** Leaves a move prepared for a while, in which the source must take no write. */
  private static final class Dawdle implements Intervention {
    @Override
    public int step() {
      return 4;
    }

    @Override
    public void inflict(MoveRound round) {
      round.linger(200, 300);
      round.release();
    }

    @Override
    public String toString() {
      return "a delay at step 4";
    }
  }

  @AutoClose final ClusterTestbed bed = new ClusterTestbed(new RunningCluster());

  private final Census census = new Census(bed);
  private final SplittableRandom random = new SplittableRandom(SEED);
  private final MovePlanner planner = new MovePlanner(bed, random.split());
  private final Map<Call.Outcome, Integer> calls = new EnumMap<>(Call.Outcome.class);
  private int rounds;

  @BeforeAll
  void found() throws IOException {
    bed.found();
    census.store(
        bed.founder(), IntStream.range(0, STANDING_KEYS).mapToObj(i -> standingKey(i)).toList());
    runAsMeant(planner::withFounder, null);
  }

  @Test
  @Order(1)
  void theClusterKeepsItsPromises() throws IOException {
    List<MoveFault> schedule = Deck.deal(MoveFault.all(), COUNT, SEED, ONLY);
    int completed = 0;
    int drains = 0;
    boolean isDraining = false;
    for (int i = 1; i <= COUNT; i++) {
      isDraining |= i % CYCLE == 0 || i == COUNT;
      if (runAsMeant(isDraining ? planner::drain : planner::betweenJoiners, schedule.get(i - 1))) {
        completed++;
        drains += isDraining ? 1 : 0;
        isDraining = false;
      }
      if (i % CYCLE == CYCLE / 2) {
        runAsMeant(random.nextBoolean() ? planner::withFounder : planner::betweenJoiners, null);
      }
    }
    if (isDraining) {
      runAsMeant(planner::drain, null);
      drains++;
    }
    assertThat(census.take(Slots.ALL, key -> false)).as("at the end; see %s", bed.logs()).isEmpty();
    System.out.printf(
        "%d moves under %d kinds of fault, no violation: %d completed, %d undone%n"
            + "%d shards drained, %d moves in all%ncalls: %s%n",
        COUNT,
        schedule.stream().distinct().count(),
        completed,
        COUNT - completed,
        drains,
        rounds,
        calls);
  }

  /** Shows that the checks can fail. This comes last, as it spoils the keys. */
  @Test
  @Order(2)
  void withoutTheFreezeAnAcknowledgedWriteIsLost() throws IOException {
    runAsMeant(planner::withFounder, new Dawdle());
    bed.nodes().forEach(node -> bed.switches(node).set(Switch.FREEZE_OFF, 1));
    Optional<Violation> loss = Optional.empty();
    for (int tries = 0; tries < TRIES && loss.isEmpty(); tries++) {
      loss =
          run(planner.withFounder(), new Dawdle()).violations().stream()
              .filter(violation -> violation.kind() == Violation.Kind.NOT_LINEARIZABLE)
              .findFirst();
    }
    assertThat(loss).as("a lost write; see %s", bed.logs()).isPresent();
    System.out.println(Switch.FREEZE_OFF + ": " + loss.orElseThrow());
  }

  /** Makes moves until one goes as it was meant to, and tells whether that one was completed. */
  private boolean runAsMeant(Supplier<MovePlan> plans, @Nullable Intervention intervention)
      throws IOException {
    for (int tries = 0; tries < TRIES; tries++) {
      MoveRound.Result result = run(plans.get(), intervention);
      assertThat(result.violations())
          .as("seed %d, round %d, %s; see %s", SEED, rounds, intervention, bed.logs())
          .isEmpty();
      if (result.wentAsMeant()) {
        return result.isCompleted();
      }
    }
    throw new AssertionError("no move went as meant with " + intervention + "; see " + bed.logs());
  }

  private MoveRound.Result run(MovePlan plan, @Nullable Intervention intervention)
      throws IOException {
    String title =
        "round %d: %s, %s"
            .formatted(++rounds, plan, intervention == null ? "no fault" : intervention);
    bed.note(title);
    MoveRound round = new MoveRound(bed, census, rounds, plan, random.split());
    MoveRound.Result result = round.run(intervention);
    String outcome = result.isCompleted() ? "completed" : "undone";
    System.out.println(title + ": " + outcome + (result.wentAsMeant() ? "" : ", to be repeated"));
    round.history().drain().forEach(call -> calls.merge(call.outcome(), 1, Integer::sum));
    return result;
  }

  /** These fill many slots, and every other one has an expiry. */
  private static List<String> standingKey(int number) {
    List<String> set = new ArrayList<>(List.of("SET", "standing:" + number, "value " + number));
    if (number % 2 == 0) {
      set.addAll(List.of("EX", Integer.toString(1_000_000 + number)));
    }
    return set;
  }
}

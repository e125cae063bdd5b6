package io.sketchd.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.history.Call;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/**
 * Takes one group through a schedule of faults under load. The seed fixes the faults, their victims
 * and what each client sends; the scheduler decides the rest. CONTRIBUTING.md has the long run.
 */
@EnabledOnOs(OS.LINUX)
class FaultIT {
  private static final String SHORT_RUN =
      "KILL_ALL|PAUSE_LEADER|KILL_DURING_INSTALL|STALLED_PIPELINE";
  private static final int COUNT = Integer.getInteger("faults.count", 4);
  private static final long SEED = Long.getLong("faults.seed", 1);
  private static final String ONLY =
      System.getProperty(
          "faults.only", System.getProperty("faults.count") == null ? SHORT_RUN : ".*");

  @AutoClose final GroupTestbed bed = new GroupTestbed(new RunningGroup());

  private final Map<Fault, Integer> faults = new EnumMap<>(Fault.class);
  private final Map<Call.Outcome, Integer> calls = new EnumMap<>(Call.Outcome.class);

  @Test
  void theGroupKeepsItsPromises() throws IOException {
    bed.found();
    SplittableRandom random = new SplittableRandom(SEED);
    List<Round> rounds = new ArrayList<>();
    for (Fault fault : Deck.deal(List.of(Fault.values()), COUNT, SEED, ONLY)) {
      String title = "seed %d, fault %d of %d, %s".formatted(SEED, rounds.size() + 1, COUNT, fault);
      System.out.println(title);
      bed.note(title);
      Round round = new Round(bed, rounds.size() + 1, random.split());
      assertThat(round.runUnderLoad(fault::inflict)).as("%s; see %s", title, bed.logs()).isEmpty();
      if (!rounds.isEmpty()) {
        assertThat(rounds.get(rounds.size() - 1).auditAgain()).as(title).isEmpty();
      }
      rounds.add(round);
      faults.merge(fault, 1, Integer::sum);
      round.history().drain().forEach(call -> calls.merge(call.outcome(), 1, Integer::sum));
    }
    for (Round round : rounds) {
      assertThat(round.auditAgain()).as("at the end; see %s", bed.logs()).isEmpty();
    }
    System.out.printf("%d faults, no violation%nfaults: %s%ncalls: %s%n", COUNT, faults, calls);
  }
}

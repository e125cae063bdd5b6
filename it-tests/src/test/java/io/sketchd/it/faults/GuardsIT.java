package io.sketchd.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.agent.Switches.Switch;
import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.util.List;
import java.util.SplittableRandom;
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
 * Shows that the fault test can fail. Each guard has a fault that needs it: that fault passes as
 * the server is, and is reported once the agent has switched the guard off.
 */
@EnabledOnOs(OS.LINUX)
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
@TestMethodOrder(MethodOrderer.OrderAnnotation.class)
class GuardsIT {
  /** A fault aims at a moment, which a busy machine can make it miss. */
  private static final int TRIES = 20;

  @AutoClose final GroupTestbed bed = new GroupTestbed(new RunningGroup());

  private int rounds;

  @BeforeAll
  void found() throws IOException {
    bed.found();
  }

  @Test
  @Order(1)
  void withoutHeldReadsAReadShowsAWriteThatIsLost() throws IOException {
    assertThat(violationsWithout(Switch.HELD_READS_OFF, Fault.ISOLATE_LEADER))
        .extracting(Violation::kind)
        .containsOnly(Violation.Kind.NOT_LINEARIZABLE);
  }

  @Test
  @Order(2)
  void withoutTheLeaseADeposedLeaderGivesAnOldValue() throws IOException {
    assertThat(violationsWithout(Switch.LEASE_OFF, Fault.DELAYED_REPLIES))
        .extracting(Violation::kind)
        .containsOnly(Violation.Kind.NOT_LINEARIZABLE);
  }

  /** This comes last, as it spoils the group's log. */
  @Test
  @Order(3)
  void withoutTheFenceAnOldEntryDisplacesAnAcknowledgedWrite() throws IOException {
    assertThat(violationsWithout(Switch.FENCE_OFF, Fault.STALLED_SUBMITTER))
        .extracting(Violation::kind)
        .isNotEmpty()
        .isSubsetOf(Violation.Kind.NOT_LINEARIZABLE, Violation.Kind.DIGESTS_DIFFER);
  }

  private List<Violation> violationsWithout(Switch guard, Fault fault) throws IOException {
    assertThat(run(fault, 0)).as("with the guard on; see %s", bed.logs()).isEmpty();
    bed.nodes().forEach(node -> bed.switches(node).set(guard, 1));
    try {
      for (int seed = 0; seed < TRIES; seed++) {
        List<Violation> violations = run(fault, seed);
        if (!violations.isEmpty()) {
          System.out.printf("%s, try %d: %s%n", guard, seed + 1, violations);
          return violations;
        }
      }
      return List.of();
    } finally {
      bed.nodes().forEach(node -> bed.switches(node).set(guard, 0));
    }
  }

  private List<Violation> run(Fault fault, int seed) throws IOException {
    bed.note("round " + ++rounds + ", " + fault);
    return new Round(bed, rounds, new SplittableRandom(seed)).run(fault::inflict);
  }
}

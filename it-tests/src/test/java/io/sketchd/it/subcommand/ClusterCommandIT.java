package io.sketchd.it.subcommand;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.GroupView;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RunningGroup;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * {@code status}, {@code failover} and {@code remove}. One group serves all, as a start is slow.
 */
class ClusterCommandIT {
  private static final String PASSWORD = "hunter2";

  @AutoClose final RunningGroup group = new RunningGroup();

  @Test
  void anOperatorMovesTheLeadAndRemovesADeadNodeAndALiveOne() {
    group.start(3, "--requirepass", PASSWORD);
    group.sandbox().setEnvironment("JAVA_OPTS", "-Xmx64m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC");
    group.sandbox().setEnvironment("REDISCLI_AUTH", PASSWORD);
    GroupNode former = group.awaitHealthy();
    GroupNode chosen = group.others(former).get(0);
    GroupNode third = group.others(former).get(1);

    // A busy machine may hold an election at any moment, so each step is tried until it holds.
    Patience.await("the chosen leader, as a follower's address shows it")
        .until(
            () -> {
              cluster("failover", chosen.hostAndPort());
              Program status = cluster("status", third.hostAndPort());
              return status.awaitExit() == 0
                  && status.output().contains("as " + chosen.hostAndPort() + " sees it")
                  && roleOf(chosen, status).equals("leader")
                  && roleOf(former, status).equals("follower");
            });

    Program refused = cluster("remove", chosen.hostAndPort(), "redis://:" + PASSWORD + "@a:1");
    assertThat(refused.awaitExit()).isEqualTo(1);
    assertThat(refused.errorLines())
        .singleElement()
        .asString()
        .startsWith("sketchd: NODE is not the address or the id of a member")
        .contains(third.hostAndPort());
    assertThat(members(chosen)).hasSize(3);

    third.kill();
    Program degraded =
        until(run -> roleOf(third, run).equals("unreachable"), "status", chosen.hostAndPort());
    assertThat(degraded.awaitExit()).isEqualTo(1);
    assertThat(degraded.output()).contains(third.hostAndPort() + " has not answered for");

    remove(chosen, rowOf(third, degraded).get(1), 2);
    Patience.await("the news of the removal")
        .untilAsserted(
            () ->
                assertThat(members(chosen))
                    .containsOnly(chosen.hostAndPort(), former.hostAndPort()));
    until(run -> run.awaitExit() == 0, "status", "--url", "redis://" + former.hostAndPort());

    GroupNode leaving = group.awaitHealthy();
    GroupNode last = group.others(leaving).get(0);
    remove(leaving, leaving.hostAndPort(), 1);
    leaving.program().awaitExit();
    assertThat(members(group.awaitHealthy())).containsExactly(last.hostAndPort());
  }

  private void remove(GroupNode asked, String node, int left) {
    // Only the group's own refusals may be due to an election.
    Program removal =
        until(run -> !run.toString().contains(" refused: "), "remove", asked.hostAndPort(), node);
    assertThat(removal.awaitExit()).as("%s", removal).isZero();
    assertThat(removal.output()).contains("is removed, which leaves " + left);
  }

  private Program until(Predicate<Program> holds, String... arguments) {
    return Patience.await(String.join(" ", arguments)).until(() -> cluster(arguments), holds);
  }

  private Program cluster(String... arguments) {
    List<String> all = new ArrayList<>(List.of(arguments));
    all.add(0, "cluster");
    Program program = group.sandbox().sketchd(all.toArray(String[]::new));
    program.awaitExit();
    assertThat(program.toString()).doesNotContain(PASSWORD);
    return program;
  }

  private static List<String> members(GroupNode node) {
    return Patience.await("a status")
        .until(node::status, Optional::isPresent)
        .orElseThrow()
        .members()
        .stream()
        .map(GroupView.Member::address)
        .toList();
  }

  private static String roleOf(GroupNode node, Program status) {
    return rowOf(node, status).get(2);
  }

  private static List<String> rowOf(GroupNode node, Program status) {
    return status
        .output()
        .lines()
        .map(line -> List.of(line.split(" +", -1)))
        .filter(cells -> cells.get(0).equals(node.hostAndPort()))
        .findAny()
        .orElseThrow(() -> new AssertionError("no row for " + node + " in " + status));
  }
}

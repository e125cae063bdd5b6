package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

/**
 * A member that comes back under its name at another address. Linux has all of 127/8 on loopback.
 */
@EnabledOnOs(OS.LINUX)
class MovingMemberIT {
  @Test
  void itsNameIsResolvedAgain() throws IOException {
    try (RunningGroup group = new RunningGroup()) {
      Path hosts = group.sandbox().root().resolve("hosts");
      Files.writeString(hosts, "127.0.0.1 stays\n127.0.0.2 moves\n");
      GroupNode stays = group.addNode();
      GroupNode moves = group.addNode();
      for (GroupNode node : group.nodes()) {
        node.addJavaOptions("-Djdk.net.hosts.file=" + hosts);
        node.addFlags("--peers", "stays:" + stays.port() + ",moves:" + moves.port());
      }
      stays.start("--bind", "127.0.0.1");
      // The test reaches it at the first address.
      moves.start("--bind", "127.0.0.1 127.0.0.2");
      assertThat(askLeader(group, "SET k before")).hasToString("+\"OK\"");

      moves.kill();
      Files.writeString(hosts, "127.0.0.1 stays\n127.0.0.3 moves\n");
      moves.start("--bind", "127.0.0.1 127.0.0.3");
      assertThat(askLeader(group, "GET k")).hasToString("\"before\"");
      // Of two members, a write needs both.
      assertThat(askLeader(group, "SET k after")).hasToString("+\"OK\"");
    }
  }

  /** Repeats a request until it succeeds, as an election may come between. */
  private static Reply askLeader(RunningGroup group, String request) {
    return Patience.await(request)
        .until(
            () -> group.awaitHealthy().ask(request, Patience.LIMIT).filter(it -> !it.isError()),
            Optional::isPresent)
        .orElseThrow();
  }
}

package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
      write(group.awaitHealthy(), 1);

      moves.kill();
      Files.writeString(hosts, "127.0.0.1 stays\n127.0.0.3 moves\n");
      moves.start("--bind", "127.0.0.1 127.0.0.3");
      // Of two members, a write needs both.
      write(group.awaitHealthy(), 2);
    }
  }

  private static void write(GroupNode leader, int count) throws IOException {
    try (RespClient client = leader.connect()) {
      assertThat(client.call("INCR count")).hasToString(":" + count);
    }
  }
}

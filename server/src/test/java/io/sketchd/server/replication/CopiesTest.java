package io.sketchd.server.replication;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.replication.TestGroup.Node;
import java.io.UncheckedIOException;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What WAIT and a subscriber learn of the followers of a real group. */
class CopiesTest {
  @RegisterExtension final TestGroup group = new TestGroup();

  @Test
  void waitCountsTheFollowersThatShowAWriteAndNotOneThatIsDown() {
    group.start(3);
    onLeader(
        client -> {
          client.expect("SET k 1\nWAIT 2 0 => :2");
          group.followers().forEach(node -> node.connect().expect("GET k => \"1\""));
          assertThat(client.transact("WAIT 3 0")).isEqualTo("[:2]");
        });
    Node leader = group.awaitWhole();
    Node lost = group.node(leader.equals(group.node(0)) ? 1 : 0);
    TestClient subscriber = leader.connect().expect("SUBSCRIBE +sdown");
    // Only a member that a poll has found up can be announced as down.
    AtomicBoolean polled = new AtomicBoolean();
    leader.server.engine().group().addPollListener(() -> polled.set(true));
    await().untilTrue(polled);

    lost.stop();

    await().until(() -> subscriber.read().contains(" " + lost.port));
    onLeader(client -> client.expect("SET k 2\nWAIT 1 0 => :1\nWAITAOF 1 2 200 => [:1 :1]"));
  }

  /** Tries again if an election comes between, or a follower's report is late. */
  private void onLeader(Consumer<TestClient> check) {
    await()
        .ignoreException(UncheckedIOException.class)
        .untilAsserted(() -> check.accept(group.awaitLeader().connect()));
  }
}

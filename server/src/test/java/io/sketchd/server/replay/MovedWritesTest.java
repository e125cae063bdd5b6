package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replication.TestCluster;
import io.sketchd.server.replication.TestGroup.Node;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Whatever is written to a slot while it moves comes out the same on the target. */
class MovedWritesTest {
  private static final int ROUNDS = 12;
  private static final int WRITES_A_ROUND = 120;
  private static final String ALL = "0-16383";

  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void everyKindOfWriteIsRepeatedWithTheSourcesTimeSeedAndSettings() {
    cluster.start(1, 0).add(0, "--bf-initial-size", "33");
    Node source = cluster.leader(0);
    Node target = cluster.leader(1);
    RandomWrites writes =
        new RandomWrites(
            source.server,
            Subject.all().stream().map(MovedWritesTest::inOneSlot).toList(),
            "{tag}");
    writes.create();
    for (int round = 0; round < ROUNDS; round++) {
      Supplier<String> move = cluster.stallMove(0, ALL, 1);
      writes.write(WRITES_A_ROUND);
      source.server.resp2().expect("BF.ADD {tag}default" + round + " x");
      await().until(() -> !Audit.hasExpiredKeys(source.server));
      String digest = source.server.resp2().call("SKETCH.DIGEST");
      target.server.advance(source.server.now() - target.server.now());

      assertThat(move.get()).isEqualTo("+\"OK\"");
      assertThat(target.connect().call("SKETCH.DIGEST")).isEqualTo(digest);
      if (round == ROUNDS - 1) {
        target.stop();
        cluster.start();
        target
            .connect()
            .expect(
                "SKETCH.DIGEST => "
                    + digest
                    + "\nCONFIG GET bf-initial-size => [\"bf-initial-size\" \"33\"]");
      }
      assertThat(cluster.move(1, ALL, 0)).isEqualTo("+\"OK\"");
    }
    Audit.assertBalanced(source.server);
  }

  private static Subject inOneSlot(Subject subject) {
    return new Subject(
        subject.name(),
        subject.creations(),
        subject.writes().stream()
            .filter(line -> !line.contains("SELECT"))
            .map(line -> line.replace(" none ", " {key}:none "))
            .toList());
  }
}

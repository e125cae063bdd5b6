package io.sketchd.server.sharding;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replication.TestCluster;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Moves of slots between running shards. */
class MoveTest {
  private static final String OK = "+\"OK\"";

  // The keys b and a are in slots 3300 and 15495.
  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void valuesOfAnySizeMoveWithTheirExpiriesAndWindows() {
    cluster.start(1, 0).add(2);
    TestClient source = cluster.leader(0).connect();
    source.expect(
        """
        BF.RESERVE large 0.001 5000000
        BF.ADD large x
        BF.RESERVE recent 0.01 100 WINDOW 60
        BF.ADD recent x
        SET brief x PX 5000
        PFADD visitors a b c
        ZADD jobs 1 one""");
    String digest = source.call("SKETCH.DIGEST");

    assertThat(cluster.move(0, "0-16383", 1)).isEqualTo(OK);
    assertThat(cluster.shards.get(1).awaitAgreement()).isEqualTo(digest);
    source.expect("DBSIZE => :0");
    assertThat(cluster.leader(0).server.engine().store().keyspace().memory().used()).isZero();
    assertThat(source.call("GET a"))
        .isEqualTo("-\"MOVED 15495 " + cluster.leader(1).address() + "\"");
    cluster
        .leader(1)
        .connect()
        .expect("PTTL brief => :5000\nBF.EXISTS large x => :1\nDBSIZE => :5");
    cluster.nodes().forEach(node -> Audit.assertBalanced(node.server));
  }
}

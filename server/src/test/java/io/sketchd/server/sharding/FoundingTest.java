package io.sketchd.server.sharding;

import static io.sketchd.server.replication.TestCluster.statusOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestServer;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.Refused;
import io.sketchd.server.cluster.Shard;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.replication.Packet;
import io.sketchd.server.replication.Passenger;
import io.sketchd.server.replication.TestCluster;
import io.sketchd.server.replication.TestGroup;
import io.sketchd.server.replication.TestGroup.Node;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** How shards find one another, and who gets the slots. */
class FoundingTest {
  // The keys b, c and a are in slots 3300, 7365 and 15495.
  @RegisterExtension final TestCluster cluster = new TestCluster();

  @Test
  void theSlotsAreSplitEvenlyOnceAllShardsAreThereAndOutliveARestart() {
    cluster.plan(3, 0);
    cluster.shards.get(2).start();
    Node first = cluster.shards.get(0).start();
    first.connect().expect("GET b => -\"CLUSTERDOWN Hash slot not served\"");
    assertThat(statusOf(first).shardId()).isEmpty();

    Atlas atlas = cluster.start().awaitAgreement();
    assertThat(atlas.shards())
        .map(shard -> shard.slots().toString())
        .containsExactly("0-5460", "5461-10922", "10923-16383");
    first.connect().expect("SET b 1 => +\"OK\"\nGET a => " + movedTo(15495, 2));

    first.connect().expect("SAVE");
    cluster.nodes().forEach(Node::stop);
    // The folder knows that it is a shard's.
    cluster.nodes().forEach(node -> node.flags = List.of());
    cluster.start();
    first.connect().expect("GET b => \"1\"\nGET c => " + movedTo(7365, 1));
  }

  @Test
  void aShardThatLostItsFoldersOwnsNothingUntilItIsToldTo() throws IOException {
    cluster.start(2, 0);
    Node lost = cluster.leader(1);
    String formerId = statusOf(lost).shardId();
    lost.connect()
        .expect("SET a 1\nSHARD ADOPT => -\"ERR no lost shard had this one's addresses\"");
    lost.empty();
    cluster.leader(0).connect().expect("SET b 1 => +\"OK\"");

    cluster.start();
    assertThat(statusOf(lost).shardId()).isNotEqualTo(formerId);
    assertThat(statusOf(lost).own().slots()).isEqualTo(SlotSet.NONE);
    lost.connect().expect("GET a => -\"CLUSTERDOWN Hash slot not served\"");

    lost.connect().expect("SHARD ADOPT => +\"OK\"\nGET a => $-1\nSET a 2 => +\"OK\"");
    assertThat(cluster.awaitAgreement().shards())
        .map(shard -> shard.slots().toString())
        .containsExactly("0-8191", "8192-16383");
  }

  @Test
  void theOnlyFounderIsRestoredFromABackupAndFoundsNoSecondCluster() throws IOException {
    cluster.start(1, 0).add(0);
    assertThat(cluster.move(0, "0-8191", 1)).isEqualTo("+\"OK\"");
    Node lost = cluster.leader(0);
    lost.connect().expect("SET a 1\nSAVE");
    keepOnlyBackup(lost);
    Passenger restarted = (Passenger) lost.start().server.engine().cluster();
    // The other shard calls like this within a second, unless the machine is busy.
    assertThatThrownBy(() -> restarted.answer(Packet.EMPTY)).isInstanceOf(Refused.class);
    await().during(Duration.ofSeconds(3)).until(() -> statusOf(lost).shardId().isEmpty());

    lost.stop();
    lost.flags = List.of("--peers", lost.address(), "--join", cluster.leader(1).address());
    cluster.start();
    lost.connect().expect("DBSIZE => :0\nSHARD ADOPT => +\"OK\"\nGET a => \"1\"");
    assertThat(statusOf(lost).own().slots()).hasToString("8192-16383");
  }

  @Test
  void aNewShardWithALoneServersDataStaysOut() {
    cluster.start(1, 0);
    TestGroup added = new TestGroup().plan(1, "--join", cluster.leader(0).address());
    cluster.shards.add(added);
    added.node(0).server.resp2().expect("SET a 1");
    Node full = added.start();
    await().during(Duration.ofSeconds(1)).until(() -> statusOf(full).shardId().isEmpty());
    full.connect().expect("DBSIZE => :1");
  }

  @Test
  void aLoneServersDataGivesItsShardAllSlots() {
    cluster.plan(2, 0);
    Node full = cluster.shards.get(1).node(0);
    full.server.resp2().expect("SET a 1\nSET b 2");
    cluster.start();
    assertThat(statusOf(full).own().slots()).isEqualTo(SlotSet.ALL);
    full.connect().expect("GET a => \"1\"\nGET b => \"2\"");
  }

  @Test
  void theShardsBackupsFoundTheClusterAgain() throws IOException {
    cluster.start(2, 0);
    cluster.leader(0).connect().expect("SET b 1\nSAVE");
    cluster.leader(1).connect().expect("SET a 2\nSAVE");
    for (Node node : cluster.nodes().toList()) {
      keepOnlyBackup(node);
    }
    cluster.start();
    cluster.leader(0).connect().expect("GET b => \"1\"");
    cluster.leader(1).connect().expect("GET a => \"2\"");
  }

  @Test
  void aLongerPeersLineAddsAShardWithoutSlots() {
    cluster.start(1, 0);
    TestGroup added = new TestGroup().plan(1);
    cluster.shards.add(added);
    String peers = cluster.leader(0).address() + "," + added.node(0).address();
    added.node(0).flags =
        List.of("--peers", peers, "--cluster-enabled", "yes", "--cluster-replicas", "0");
    assertThat(cluster.start().awaitAgreement().shards())
        .map(Shard::slots)
        .containsExactly(SlotSet.ALL, SlotSet.NONE);
  }

  @Test
  void aNodeJoinsAShardOnlyAsAClustersNode() {
    Node leader = cluster.start(1, 0).leader(0);
    TestGroup shard = cluster.shards.get(0);
    leader.connect().expect("SET a 1");
    assertThat(shard.outsider("--join", leader.address()).start().awaitExit())
        .endsWith("a cluster's shard; set 'cluster-enabled yes' here");

    Node added = shard.outsider("--join", leader.address(), "--cluster-enabled", "yes");
    shard.nodes.add(added);
    assertThat(cluster.start().awaitAgreement().shards().get(0).crew().nodes()).hasSize(2);
    shard.awaitAgreement();
    shard.follower().connect().expect("GET a => " + movedTo(15495, 0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          --cluster-enabled yes                                  | 'cluster-enabled yes' needs 'peers'
          --cluster-enabled yes --peers a:1,b:1,c:1,d:1          | 4 'peers' do not make shards of 3 nodes
          --peers a:1,b:1 --join b:1                             | not one of themselves
          """)
  void settingsThatMakeNoClusterStopTheStart(String flags, String reason) throws IOException {
    try (TestServer server = new TestServer(("--port 7000 " + flags).split(" ", -1))) {
      assertThatThrownBy(server::engine)
          .isInstanceOf(ConfigException.class)
          .hasMessageContaining(reason);
      assertThat(server.folder()).isEmptyDirectory();
    }
  }

  private static void keepOnlyBackup(Node node) throws IOException {
    node.stop();
    Path snapshot = node.folder().resolve("sketchd.snapshot");
    byte[] backup = Files.readAllBytes(snapshot);
    node.empty();
    Files.write(snapshot, backup);
  }

  private String movedTo(int slot, int shard) {
    return "-\"MOVED " + slot + " " + cluster.leader(shard).address() + "\"";
  }
}

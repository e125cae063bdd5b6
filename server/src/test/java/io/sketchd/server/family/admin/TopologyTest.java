package io.sketchd.server.family.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.server.FakeGroup;
import io.sketchd.server.Replies;
import io.sketchd.server.cluster.Atlas;
import io.sketchd.server.cluster.ShardStatus;
import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Phase;
import io.sketchd.server.slot.SlotSet;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** The forms are those of Redis 8.8. This node is a:1, in the shard "own". */
class TopologyTest {
  private static final String OWN = "own 3 0-99,200 active 7 1 a/a:1/up,b/b:2/up,c/c:3/up";
  private static final String OTHER =
      "other 4 100-199,201-16383 active 1 1 x/10.0.0.1:6379/up,y/[::1]:6380@7000/up";

  private final FakeGroup group = new FakeGroup();
  private String shardId = "own";
  private String atlas = OWN + "\n" + OTHER;
  private Set<String> silent = Set.of();

  @Test
  void nodesHaveALineEach() {
    assertThat(report().nodes())
        .isEqualTo(
            """
            a a:1@10001,a myself,master - 0 0 3 connected 0-99 200
            b b:2@10002,b slave a 0 0 3 connected
            c c:3@10003,c slave a 0 0 3 connected
            x 10.0.0.1:6379@16379 master - 0 0 4 connected 100-199 201-16383
            y ::1:6380@7000 slave x 0 0 4 connected
            """);
  }

  @Test
  void rangesAreInOrderAndNameTheNodesThatServe() {
    group.set("b", Phase.LOADING, 0, 0);
    group.set("c", Phase.FOLLOWING, 5000, 0);
    String own = "['a' :1 'a' []]";
    String other = "['10.0.0.1' :6379 'x' []] ['::1' :6380 'y' []]";
    String expected =
        "[[:0 :99 %1$s] [:100 :199 %2$s] [:200 :200 %1$s] [:201 :16383 %2$s]]"
            .formatted(own, other);

    assertThat(written(false, report()::writeSlots)).isEqualTo(expected);
    assertThat(written(true, report()::writeSlots)).isEqualTo(expected.replace("[]", "{}"));
  }

  @Test
  void shardsTellEachNodesHealth() {
    group.set("b", Phase.LOADING, 0, 5000);
    group.set("c", Phase.FOLLOWING, 5000, 0);

    assertThat(written(true, reply -> report().writeShards(reply, "port")))
        .isEqualTo(
            """
            [{'slots' [:0 :99 :200 :200] 'nodes' [\
            {'id' 'a' 'port' :1 'ip' 'a' 'endpoint' 'a' 'hostname' 'a' \
            'role' 'master' 'replication-offset' :100 'health' 'online'} \
            {'id' 'b' 'port' :2 'ip' 'b' 'endpoint' 'b' 'hostname' 'b' \
            'role' 'replica' 'replication-offset' :95 'health' 'loading'} \
            {'id' 'c' 'port' :3 'ip' 'c' 'endpoint' 'c' 'hostname' 'c' \
            'role' 'replica' 'replication-offset' :100 'health' 'fail'}]} \
            {'slots' [:100 :199 :201 :16383] 'nodes' [\
            {'id' 'x' 'port' :6379 'ip' '10.0.0.1' 'endpoint' '10.0.0.1' \
            'role' 'master' 'replication-offset' :0 'health' 'online'} \
            {'id' 'y' 'port' :6380 'ip' '::1' 'endpoint' '::1' \
            'role' 'replica' 'replication-offset' :0 'health' 'online'}]}]\
            """);
    assertThat(report().nodes())
        .contains("b b:2@10002,b slave,fail a 0 0 3 connected\n")
        .contains("c c:3@10003,c slave,fail a 0 0 3 disconnected\n");
  }

  @Test
  void theGroupNamesItsLeaderBeforeTheAtlasDoes() {
    group.elect("b");

    assertThat(roles())
        .containsExactly("b master", "a myself,slave", "c slave", "x master", "y slave");
  }

  @Test
  void duringAnElectionTheLastLeaderStays() {
    atlas = "own 3 0-16383 active 7 1 b/b:2/up,a/a:1/up,c/c:3/up";
    group.forgetLeader(Phase.FOLLOWING);
    group.set("b", Phase.LEADING, 5000, 0);

    assertThat(roles()).containsExactly("b master,fail", "a myself,slave", "c slave");
    assertThat(info()).contains("cluster_state:fail", "cluster_slots_fail:16384");
  }

  @Test
  void aSlotThatTwoShardsClaimIsTheLaterOnes() {
    atlas = OWN + "\n" + OTHER.replace("100-199", "50-199");

    assertThat(report().nodes()).contains("connected 0-49 200\n", "connected 50-199 201-16383\n");
    assertThat(info()).contains("cluster_slots_assigned:16384");
  }

  @Test
  void theStateIsOkWhileOneShardIsSilent() {
    silent = Set.of("other");

    assertThat(info())
        .containsExactly(
            "cluster_state:ok",
            "cluster_slots_assigned:16384",
            "cluster_slots_ok:101",
            "cluster_slots_pfail:0",
            "cluster_slots_fail:16283",
            "cluster_known_nodes:5",
            "cluster_size:2",
            "cluster_current_epoch:4",
            "cluster_my_epoch:3",
            "cluster_stats_messages_sent:9");
    assertThat(roles()).endsWith("x master,fail", "y slave,fail");
    assertThat(written(false, report()::writeSlots))
        .contains("[:100 :199 ['10.0.0.1' :6379 'x' []]]");
  }

  @Test
  void aLostShardKeepsOnlyTheMasterOfItsSlots() {
    String lost = "lost 3 0-99,200 active 7 1 old-a/a:1/up,old-b/b:2/up,old-c/c:3/up";
    String successor = OWN.replace("3 0-99,200", "0 none");
    atlas = String.join("\n", lost, successor, OTHER);

    assertThat(roles())
        .containsExactly(
            "old-a master,fail", "x master", "y slave", "a myself,master", "b slave", "c slave");
    assertThat(info())
        .contains("cluster_state:ok", "cluster_slots_assigned:16384", "cluster_slots_fail:101");

    atlas = String.join("\n", lost.replace("0-99,200", "none"), successor, OTHER);
    assertThat(report().nodes()).doesNotContain("old-");
  }

  @Test
  void aRetiredShardIsListedOnlyByItsOwnNodes() {
    atlas =
        """
        own 5 none retired 7 1 a/a:1/up,b/b:2/up,c/c:3/up
        gone 5 none retired 1 1 z/z:9/up
        other 4 0-16383 active 1 1 x/10.0.0.1:6379/up
        """;

    assertThat(roles()).containsExactly("x master", "a myself,master", "b slave", "c slave");
    assertThat(report().nodes()).contains("myself,master - 0 0 5 connected\n");
    assertThat(info()).contains("cluster_state:ok", "cluster_size:1");
  }

  @Test
  void aNodeThatHasNoGroupYetIsAMasterWithoutSlots() {
    group.forgetLeader(Phase.JOINING);
    GroupStatus alone = new GroupStatus("sketchd", group.status().self(), 0, null, 0, List.of());
    shardId = "";
    atlas = "";
    TopologyReport report = report(alone);

    assertThat(report.nodes()).isEqualTo("a a:1@10001,a myself,master - 0 0 0 connected\n");
    assertThat(written(false, report::writeSlots)).isEqualTo("[]");
    assertThat(report.info(0)).startsWith("cluster_state:fail\r\ncluster_slots_assigned:0\r\n");
  }

  private TopologyReport report() {
    return report(group.status());
  }

  private TopologyReport report(GroupStatus members) {
    return new TopologyReport(
        Topology.of(
            new ShardStatus(shardId, Atlas.parse(atlas), silent, null, 0, SlotSet.NONE, 0),
            members));
  }

  private List<String> roles() {
    return report()
        .nodes()
        .lines()
        .map(line -> line.split(" ", -1))
        .map(words -> words[0] + " " + words[2])
        .toList();
  }

  private List<String> info() {
    return report().info(9).lines().toList();
  }

  private static String written(boolean resp3, Consumer<ReplyWriter> answer) {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    ReplyWriter reply =
        new ReplyWriter(
            ByteBufAllocator.DEFAULT,
            buffer -> {
              bytes.writeBytes(ByteBufUtil.getBytes(buffer));
              buffer.release();
            });
    reply.useResp3(resp3);
    answer.accept(reply);
    reply.flush();
    return Replies.read(new ByteArrayInputStream(bytes.toByteArray())).replace('"', '\'');
  }
}

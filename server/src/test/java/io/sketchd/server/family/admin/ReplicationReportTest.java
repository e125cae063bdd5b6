package io.sketchd.server.family.admin;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.TestServer;
import io.sketchd.server.group.Phase;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ReplicationReportTest {
  private final FakeGroup group = new FakeGroup();

  @RegisterExtension final TestServer server = new TestServer().inGroup(group);

  private String[] info() {
    return server.resp2().call("INFO replication").split("\\\\x0d\\\\x0a", -1);
  }

  @Test
  void theLeaderIsAMasterOfTheFollowersThatItReaches() {
    group.set("b", Phase.FOLLOWING, 5000, 0);
    group.set("c", Phase.LOADING, 0, 4000);

    server.resp2().expect("ROLE => [\"master\" :100 [[\"c\" \"3\" \"96\"]]]");
    assertThat(server.resp2().call("HELLO")).contains("\"role\" \"master\"");
    assertThat(info())
        .contains(
            "role:master",
            "connected_slaves:1",
            "slave0:ip=c,port=3,state=send_bulk,offset=96,lag=4",
            "master_repl_offset:100",
            "group_name:sketchd",
            "group_node_id:a",
            "group_phase:leading",
            "group_term:7",
            "group_members:3",
            "group_members_reachable:2");
  }

  @Test
  void aFollowerIsAReplicaOfTheLeader() {
    group.elect("b");
    group.set("a", Phase.FOLLOWING, 0, 2000);

    server.resp2().expect("ROLE => [\"slave\" \"b\" :2 \"connected\" :98]");
    assertThat(server.resp2().call("HELLO")).contains("\"role\" \"replica\"");
    assertThat(info())
        .contains(
            "role:slave",
            "master_host:b",
            "master_port:2",
            "master_link_status:up",
            "slave_repl_offset:98");

    group.set("a", Phase.LOADING, 0, 0);
    server.resp2().expect("ROLE => [\"slave\" \"b\" :2 \"sync\" :100]");
    assertThat(info()).contains("master_link_status:down", "master_sync_in_progress:1");
  }

  @Test
  void aNodeIsNoMasterUntilItTakesWrites() {
    group.set("a", Phase.FOLLOWING, 0, 0);
    assertThat(info()).contains("role:slave");

    group.forgetLeader(Phase.JOINING);
    server.resp2().expect("ROLE => [\"slave\" \"?\" :0 \"connect\" :100]");
    assertThat(info()).contains("role:slave", "master_link_status:down", "group_phase:joining");
  }
}

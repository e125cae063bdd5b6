package io.sketchd.server.family.connection;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.group.Phase;
import java.io.IOException;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SentinelCommandsTest {
  // The fields of a Sentinel of Redis 8.8, in its order.
  private static final String COMMON =
      "name ip port runid flags link-pending-commands link-refcount last-ping-sent"
          + " last-ok-ping-reply last-ping-reply down-after-milliseconds ";
  private static final String OF_DATA = COMMON + "info-refresh role-reported role-reported-time ";
  private static final String OF_MASTER =
      OF_DATA
          + "config-epoch num-slaves num-other-sentinels quorum failover-timeout parallel-syncs";
  private static final String OF_REPLICA =
      OF_DATA
          + "master-link-down-time master-link-status master-host master-port slave-priority"
          + " slave-repl-offset replica-announced";
  private static final String OF_SENTINEL =
      COMMON + "last-hello-message voted-leader voted-leader-epoch";

  private final FakeGroup group = new FakeGroup();

  @RegisterExtension final TestServer server = new TestServer().inGroup(group);

  @Test
  void itNamesTheLeaderAndNobodyWhileThereIsNone() {
    server.resp2().expect("SENTINEL get-master-addr-by-name sketchd => [\"a\" \"1\"]");
    group.elect("b");
    server.resp3().expect("SENTINEL GET-MASTER-ADDR-BY-NAME sketchd => [\"b\" \"2\"]");
    server.resp3().expect("SENTINEL GET-MASTER-ADDR-BY-NAME SKETCHD => _");

    group.set("b", Phase.LEADING, 5000, 0);
    group.set("c", Phase.FOLLOWING, 5000, 0);
    for (Phase phase : List.of(Phase.JOINING, Phase.LOADING, Phase.FOLLOWING)) {
      group.forgetLeader(phase);
      server.resp2().expect("SENTINEL GET-MASTER-ADDR-BY-NAME sketchd => *-1");
      assertThat(nodes("MASTERS").get(0))
          .containsEntry("flags", "s_down,o_down,master,disconnected")
          .containsEntry("ip", "?");
      assertThat(nodes("REPLICAS sketchd"))
          .extracting(node -> node.get("master-link-status"))
          .containsExactly("err", "err", "err");
    }
  }

  @Test
  void aQuestionSitsOutAnElectionButNotForEver() {
    group.forgetLeader(Phase.FOLLOWING);
    assertThat(server.resp2().transact("SENTINEL GET-MASTER-ADDR-BY-NAME sketchd"))
        .isEqualTo("[*-1]");
    server.resp2().expect("SENTINEL GET-MASTER-ADDR-BY-NAME sketchd => *-1");

    // A busy machine can be too late with the election.
    await()
        .untilAsserted(
            () -> {
              group.forgetLeader(Phase.FOLLOWING);
              server.resp2().blockIn("SENTINEL GET-MASTER-ADDR-BY-NAME sketchd");
              group.elect("c");
              assertThat(server.resp2().read()).isEqualTo("[\"c\" \"3\"]");
            });
  }

  @Test
  void theMembersHaveASentinelsFields() {
    group.elect("b");

    assertThat(nodes("MASTERS")).isEqualTo(nodes("MASTER sketchd")).hasSize(1);
    assertThat(nodes("SLAVES sketchd")).isEqualTo(nodes("REPLICAS sketchd"));
    assertThat(String.join(" ", nodes("MASTERS").get(0).keySet())).isEqualTo(OF_MASTER);
    assertThat(String.join(" ", nodes("SLAVES sketchd").get(0).keySet())).isEqualTo(OF_REPLICA);
    assertThat(String.join(" ", nodes("SENTINELS sketchd").get(0).keySet())).isEqualTo(OF_SENTINEL);
    assertThat(show("MASTERS", "name ip port runid flags config-epoch num-slaves quorum"))
        .containsExactly("sketchd b 2 b master 7 2 2");
    assertThat(show("REPLICAS sketchd", "name flags master-link-status master-host master-port"))
        .containsExactly("a:1 slave ok b 2", "c:3 slave ok b 2");
    assertThat(show("SENTINELS sketchd", "name ip port flags"))
        .containsExactly("b b 2 sentinel", "c c 3 sentinel");
    server.resp2().expect("SENTINEL MYID => \"a\"");
  }

  @Test
  void aMemberThatCannotServeIsFlaggedAsDown() {
    group.set("b", Phase.LOADING, 10, 30_000);
    group.set("c", Phase.FOLLOWING, 5000, 0);

    assertThat(show("REPLICAS sketchd", "flags master-link-status slave-repl-offset"))
        .containsExactly("s_down,slave err 70", "s_down,slave,disconnected err 100");
    assertThat(show("SENTINELS sketchd", "flags"))
        .containsExactly("sentinel", "s_down,sentinel,disconnected");
    assertThat(server.resp2().call("SENTINEL CKQUORUM sketchd")).startsWith("+\"OK 2 usable");

    group.set("b", Phase.FOLLOWING, 5000, 0);
    assertThat(server.resp2().call("SENTINEL CKQUORUM sketchd")).startsWith("-\"NOQUORUM 1 usable");
  }

  @Test
  void anotherNameIsRefused() {
    for (String word : List.of("MASTER", "REPLICAS", "SENTINELS", "CKQUORUM", "FAILOVER")) {
      server.resp2().expect("SENTINEL " + word + " x => -\"ERR No such master with that name\"");
    }
    assertThat(group.handovers).isEmpty();
    assertThat(server.resp2().call("SENTINEL MONITOR x h 1 2")).contains("does not offer");
    assertThat(server.resp2().call("SENTINEL HELP")).contains("FAILOVER name", "MYID");
  }

  @Test
  void aFailoverIsAnsweredWithItsOutcome() {
    TestClient client = server.resp2();

    client.blockIn("SENTINEL FAILOVER sketchd");
    group.handovers.remove(0).complete("no follower is reachable");
    assertThat(client.read()).isEqualTo("-\"ERR no follower is reachable\"");

    client.blockIn("SENTINEL FAILOVER sketchd");
    group.handovers.remove(0).complete(null);
    assertThat(client.read()).isEqualTo("+\"OK\"");

    assertThat(client.transact("SENTINEL MYID")).isEqualTo("[\"a\"]");
    assertThat(client.expect("MULTI").call("SENTINEL FAILOVER sketchd")).startsWith("-");
    assertThat(group.handovers).isEmpty();
  }

  @Test
  void anOrdinaryUserMayAskAndListenButNotFailOver() {
    TestClient client =
        server
            .resp2()
            .expect(
                """
                ACL SETUSER app on >secret +@connection +@pubsub
                AUTH app secret
                SENTINEL MASTERS
                """);

    assertThat(client.call("SENTINEL FAILOVER sketchd")).startsWith("-\"NOPERM");
    assertThat(group.handovers).isEmpty();
    client.expect("SUBSCRIBE +switch-master");
  }

  @Test
  void aLoneServerKnowsNoneOfThisButAcceptsItsRules() throws IOException {
    try (TestServer lone = new TestServer()) {
      lone.resp2()
          .expect(
              """
              SENTINEL MASTERS => -"ERR unknown command 'SENTINEL', with args beginning with: 'MASTERS' "
              SUBSCRIBE a => -"ERR unknown command 'SUBSCRIBE': sketchd does not offer this Redis command"
              ACL SETUSER app +sentinel -sentinel|failover +subscribe
              """);
    }
  }

  private List<String> show(String question, String fields) {
    return nodes(question).stream()
        .map(node -> Stream.of(fields.split(" ", -1)).map(node::get).collect(joining(" ")))
        .toList();
  }

  /** Returns the nodes of a reply, whose maps under RESP3 must be flat arrays under RESP2. */
  private List<Map<String, String>> nodes(String question) {
    String reply = server.resp3().call("SENTINEL " + question);
    assertThat(server.resp2().call("SENTINEL " + question))
        .isEqualTo(reply.replace('{', '[').replace('}', ']'));
    List<Map<String, String>> nodes = new ArrayList<>();
    for (MatchResult node : Pattern.compile("\\{[^}]*}").matcher(reply).results().toList()) {
      Map<String, String> fields = new LinkedHashMap<>();
      Pattern.compile("\"([^\"]+)\" \"([^\"]*)\"")
          .matcher(node.group())
          .results()
          .forEach(field -> fields.put(field.group(1), field.group(2)));
      nodes.add(fields);
    }
    return nodes;
  }
}

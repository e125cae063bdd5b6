package io.sketchd.server.family.connection;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.FakeGroup;
import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.group.Phase;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class SubscribeCommandsTest {
  private static final String A_TO_B = "\"+switch-master\" \"sketchd a 1 b 2\"]";

  private final FakeGroup group = new FakeGroup();
  private final SlowCommands slow = new SlowCommands();

  @RegisterExtension final TestServer server = new TestServer().inGroup(group).withFamily(slow);

  @Test
  void eachChannelAndPatternThatMatchesHearsOfANewLeader() {
    TestClient channel = server.resp2().expect("SUBSCRIBE +switch-master");
    TestClient both = server.resp3().expect("SUBSCRIBE +switch-master\nPSUBSCRIBE *");
    TestClient neither = server.connect().expect("SUBSCRIBE +sdown\nPSUBSCRIBE -*");

    group.elect("b");

    assertThat(channel.read()).isEqualTo("[\"message\" " + A_TO_B);
    assertThat(both.read()).isEqualTo(">[\"message\" " + A_TO_B);
    assertThat(both.read()).isEqualTo(">[\"pmessage\" \"*\" " + A_TO_B);
    neither.expect("PING => [\"pong\" \"\"]");
  }

  @Test
  void theFirstLeaderIsAnnouncedToo() {
    group.forgetLeader(Phase.JOINING);
    TestClient client = server.resp2().expect("SUBSCRIBE +switch-master");

    group.elect("c");

    assertThat(client.read()).endsWith("\"sketchd c 3 c 3\"]");
  }

  @Test
  void aMemberIsDownFromWhenItFallsSilentUntilItServesKeysAgain() {
    server.engine();
    group.elect("b");
    group.poll();
    TestClient client = server.resp2().expect("PSUBSCRIBE ?sdown");

    group.set("c", Phase.FOLLOWING, 5000, 0);
    group.poll();
    group.set("c", Phase.LOADING, 0, 0);
    group.poll();
    group.set("c", Phase.FOLLOWING, 0, 0);
    group.set("b", Phase.LEADING, 5000, 0);
    group.poll();

    assertThat(client.read()).endsWith("\"+sdown\" \"slave c:3 c 3 @ sketchd b 2\"]");
    assertThat(client.read()).endsWith("\"+sdown\" \"master sketchd b 2\"]");
    assertThat(client.read()).endsWith("\"-sdown\" \"slave c:3 c 3 @ sketchd b 2\"]");
  }

  @Test
  void aResp2SubscriberMayOnlyListen() {
    server
        .resp2()
        .expect(
            """
            UNSUBSCRIBE => ["unsubscribe" $-1 :0]
            SUBSCRIBE a => ["subscribe" "a" :1]
            SUBSCRIBE a => ["subscribe" "a" :1]
            PSUBSCRIBE "\\xff*" => ["psubscribe" "\\xff*" :2]
            PING x => ["pong" "x"]
            SET k v => -"ERR Can't execute 'set': only (P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET are allowed in this context"
            UNSUBSCRIBE z => ["unsubscribe" "z" :2]
            UNSUBSCRIBE => ["unsubscribe" "a" :1]
            UNSUBSCRIBE => ["unsubscribe" $-1 :1]
            PUNSUBSCRIBE => ["punsubscribe" "\\xff*" :0]
            PING => +"PONG"
            SUBSCRIBE +switch-master
            RESET => +"RESET"
            """);

    group.elect("b");

    server.resp2().expect("GET k => $-1\nSUBSCRIBE a\nQUIT => +\"OK\"");
  }

  @Test
  void aResp3SubscriberMayDoAnythingUntilItChangesProtocol() {
    TestClient client = server.resp3();
    client.expect("SUBSCRIBE a => >[\"subscribe\" \"a\" :1]\nSET k v\nPING => +\"PONG\"\nHELLO 2");

    assertThat(client.call("GET k")).contains("Can't execute 'get'");
  }

  @Test
  void messagesComeInOrderAndNeverInsideAReply() {
    TestClient working = server.resp3().expect("SUBSCRIBE +switch-master");
    TestClient blocked = server.connect().expect("HELLO 3\nSUBSCRIBE +switch-master");
    blocked.blockIn("BZPOPMIN q 0");
    working.startTransaction("ECHO first", "TEST.HOLD k");
    slow.gate.awaitArrivals(1);

    group.elect("b");
    group.elect("c");

    assertThat(blocked.read()).endsWith(A_TO_B);
    slow.gate.open();
    assertThat(List.of(working.read(), working.read(), working.read()))
        .contains("[\"first\" +\"OK\"]")
        .containsSubsequence(
            ">[\"message\" " + A_TO_B, ">[\"message\" \"+switch-master\" \"sketchd b 2 c 3\"]");
  }

  @Test
  void subscriptionsAreBoundedAndARefusalChangesNone() {
    TestClient client = server.resp3();
    for (int i = 0; i < 127; i++) {
      client.expect("SUBSCRIBE " + i);
    }

    assertThat(client.call("PSUBSCRIBE a b")).contains("more than 128");
    assertThat(client.call("SUBSCRIBE" + " a".repeat(100_000))).contains("more than 128");
    assertThat(client.call("SUBSCRIBE " + "a".repeat(257))).contains("longer than 256");
    assertThat(client.expect("MULTI").call("SUBSCRIBE a")).contains("inside a transaction");
    assertThat(client.expect("DISCARD").call("CLIENT INFO")).contains("flags=P", "sub=127 psub=0");
  }

  @Test
  void aSubscriberIsCountedAndLeavesNothingBehind() {
    TestClient other = server.resp2();
    TestClient client = server.connect().expect("SUBSCRIBE a\nSUBSCRIBE b\nPSUBSCRIBE *");
    server.connect().expect("SUBSCRIBE a");

    assertThat(Stream.of("clients", "channels", "patterns").map(of -> other.info("pubsub_" + of)))
        .containsExactly("2", "2", "1");
    assertThat(other.call("CLIENT LIST TYPE normal")).containsOnlyOnce("flags=");
    other.expect("CLIENT KILL TYPE pubsub => :2\nQUIT");
    assertThat(client.isClosedByServer()).isTrue();
    await().until(() -> server.engine().clients().memoryUsed() == 0);
  }

  @Test
  void aSubscriberIsNeverIdle() {
    TestClient subscriber = server.connect().expect("SUBSCRIBE +switch-master");
    // One for each event loop.
    List<TestClient> idle =
        List.of(server.connect().expect("PING"), server.connect().expect("CONFIG SET timeout 5"));

    server.advance(6000);

    assertThat(idle).allMatch(TestClient::isClosedByServer);
    subscriber.expect("PING");
  }

  @Test
  void aSubscriberThatDoesNotReadIsDropped() {
    server.resp2().expect("CONFIG SET client-reply-buffer-limit 1mb");
    TestClient deaf = server.connect();
    for (int i = 0; i < 128; i++) {
      deaf.expect("PSUBSCRIBE " + "*".repeat(256 - i));
    }

    for (int i = 0; i < 1000; i++) {
      group.elect("b");
    }

    await().until(() -> server.engine().clients().count() == 1);
  }
}

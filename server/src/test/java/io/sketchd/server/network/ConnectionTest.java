package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.OnEveryTransport;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

@OnEveryTransport
class ConnectionTest {
  @RegisterExtension final TestServer server;
  private final String transport;

  ConnectionTest(String transport) {
    this.transport = transport;
    server = new TestServer().onTransport(transport);
  }

  @Test
  void answersRequestsSplitAtEveryByteAndADeepPipeline() {
    TestClient client = server.connect();
    "*3\r\n$3\r\nSET\r\n$2\r\n\u0000\u00ff\r\n$2\r\n\r\n\r\nget \"\\x00\\xff\"\n"
        .chars()
        .forEach(c -> client.sendRaw(String.valueOf((char) c)));
    assertThat(List.of(client.read(), client.read())).containsExactly("+\"OK\"", "\"\\x0d\\x0a\"");

    client.sendRaw("INCR n\r\n".repeat(100_000));
    for (int i = 1; i <= 100_000; i++) {
      assertThat(client.read()).isEqualTo(":" + i);
    }
    assertThat(client.info("multiplexing_api")).isEqualTo(transport);
  }

  @Test
  void aStalledClientIsDroppedOnceItIsInTheWayOfOthers() {
    TestClient healthy =
        server.resp2().expect("CONFIG SET maxmemory-clients 40mb\nSETRANGE big 999999 x");
    TestClient stalled = server.connect();
    stalled.send("MGET" + " big".repeat(30));
    await().until(() -> server.engine().clients().memoryUsed() > 25_000_000);

    await()
        .until(
            () -> {
              server.advance(4000);
              return healthy.info("connected_clients").equals("1");
            });

    await().until(() -> server.engine().clients().memoryUsed() < 1_000_000);
    assertThat(healthy.call("MGET big big big")).hasSizeGreaterThan(3_000_000);
  }

  @Test
  void largeRequestsAndTheSmallOnesAmongThemAreAnsweredInOrder() {
    TestClient client = server.connect();
    List<String> requests = new ArrayList<>();
    for (int i = 1; i <= 8; i++) {
      requests.addAll(
          List.of("APPEND a " + String.valueOf(i).repeat(700_000 * i), "GETRANGE a -1 -1"));
    }

    client.send(requests.toArray(String[]::new));

    for (int i = 1; i <= 8; i++) {
      assertThat(client.read()).isEqualTo(":" + 700_000 * i * (i + 1) / 2);
      assertThat(client.read()).isEqualTo("\"" + i + "\"");
    }
    String stored = client.call("GET a");
    server.restart();
    assertThat(server.resp2().call("GET a").equals(stored)).as("the log holds the same").isTrue();
  }

  @Test
  void aMalformedFrameClosesOnlyItsOwnConnection() {
    TestClient bystander = server.connect();
    TestClient client = server.connect();
    client.sendRaw("SET a 1\r\n*1\r\n:5\r\nSET a 2\r\n");

    assertThat(client.read()).isEqualTo("+\"OK\"");
    assertThat(client.read()).isEqualTo("-\"ERR Protocol error: expected '$', got ':'\"");
    assertThat(client.isClosedByServer()).isTrue();
    bystander.expect("GET a => \"1\"");
  }

  @Test
  void aClientThatHasFinishedSendingStillGetsItsReplies() throws IOException {
    TestClient client = server.connect();
    client.send("SET a 1", "SAVE", "GET a");
    client.socket().shutdownOutput();

    assertThat(List.of(client.read(), client.read(), client.read()))
        .containsExactly("+\"OK\"", "+\"OK\"", "\"1\"");
    assertThat(client.isClosedByServer()).isTrue();
  }

  @Test
  void nothingRunsAfterQuit() {
    TestClient client = server.connect();
    client.send("QUIT", "SET a 1");
    assertThat(client.read()).isEqualTo("+\"OK\"");
    assertThat(client.isClosedByServer()).isTrue();
    server.resp2().expect("EXISTS a => :0");
  }

  @Test
  void aClientThatDoesNotReadIsPausedAndLaterCatchesUp() {
    server.resp2().expect("SETRANGE big 999999 x");
    TestClient slow = server.connect();
    slow.sendRaw("GETRANGE big 0 -1\r\nINCR n\r\n".repeat(100));
    await().until(() -> server.engine().clients().memoryUsed() > 4_000_000);

    assertThat(server.resp2().integer("INCRBY n 0")).isLessThan(40);
    assertThat(server.engine().clients().memoryUsed()).isLessThan(12_000_000);
    long total =
        100L * "$1000000\r\n\r\n".length()
            + 100_000_000
            + IntStream.rangeClosed(1, 100).map(n -> (":" + n + "\r\n").length()).sum();
    slow.skip(total);
    slow.expect("GET n => \"100\"");
  }

  @Test
  void aReplyPastTheLimitBecomesAnErrorAmongTheOthers() {
    TestClient client =
        server.resp2().expect("SETRANGE big 3000000 x\nCONFIG SET client-reply-buffer-limit 1mb");
    client.send("INCR n", "GET big", "INCR n");

    assertThat(client.read()).isEqualTo(":1");
    assertThat(client.read()).startsWith("-\"ERR the command ran, but its reply exceeds");
    assertThat(client.read()).isEqualTo(":2");
  }

  @Test
  void requestsPastALimitAreRefused() {
    server
        .resp2()
        .expect(
            "CONFIG SET proto-max-bulk-len 2mb proto-max-multibulk-len 16 client-query-buffer-limit 1mb");
    Map.of(
            "*17\r\n",
            "invalid multibulk length",
            "*1\r\n$2097153\r\n",
            "invalid bulk length",
            "*1\r\n$2000000\r\n" + "x".repeat(1 << 20),
            "request buffer limit exceeded")
        .forEach(
            (request, cause) -> {
              TestClient client = server.connect();
              client.sendRaw(request);
              assertThat(client.read()).isEqualTo("-\"ERR Protocol error: " + cause + "\"");
              assertThat(client.isClosedByServer()).isTrue();
            });
  }

  @Test
  void turnsAwayClientsPastMaxclients() {
    server.resp2().expect("CONFIG SET maxclients 1");
    TestClient extra = server.connect();
    assertThat(extra.read()).isEqualTo("-\"ERR max number of clients reached\"");
    assertThat(extra.isClosedByServer()).isTrue();
    assertThat(server.resp2().info("rejected_connections")).isEqualTo("1");
  }

  @Test
  void closesIdleClientsButNotBlockedOnes() {
    TestClient blocked = server.connect();
    blocked.send("BZPOPMIN q 0");
    TestClient idle = server.connect().expect("CONFIG SET timeout 5");
    await().until(() -> idle.info("blocked_clients").equals("1"));
    server.advance(6000);

    assertThat(idle.isClosedByServer()).isTrue();
    server.connect().expect("ZADD q 1 a");
    assertThat(blocked.read()).isEqualTo("[\"q\" \"a\" \"1\"]");
  }

  @Test
  void aClosedClientLeavesNothingBehind() {
    server.connect().expect("WATCH a b\nMULTI\nSET a " + "x".repeat(100_000)).close();
    TestClient blocked = server.connect();
    blocked.send("BZPOPMIN q r 0");
    await()
        .until(
            () ->
                server.engine().clients().all().stream().anyMatch(session -> session.isBlocked()));
    blocked.close();

    await()
        .until(
            () ->
                server.engine().clients().count() == 0
                    && server.engine().clients().memoryUsed() == 0);
    server.resp2().expect("ZADD q 1 a\nZCARD q => :1\nEXISTS a => :0");
  }
}

package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.OnEveryTransport;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;

@OnEveryTransport
class GoneClientTest {
  private static final int CLIENTS = 200;

  private enum Departure {
    RESET,
    CLOSE,
    HALF_CLOSE;

    void apply(TestClient client) throws IOException {
      if (this == HALF_CLOSE) {
        client.socket().shutdownOutput();
      } else {
        client.socket().setSoLinger(this == RESET, 0);
        client.close();
      }
    }
  }

  @RegisterExtension final TestServer server;

  GoneClientTest(String transport) {
    server = new TestServer().onTransport(transport);
  }

  @ParameterizedTest
  @EnumSource
  void oneThatLeavesAsItBlocksTakesNoMember(Departure departure) throws IOException {
    TestClient watcher = server.resp2();
    for (int i = 0; i < CLIENTS; i++) {
      // Half of them are known to have been accepted by then.
      TestClient client = i % 2 == 0 ? server.connect() : server.connect().expect("PING");
      client.send("BZPOPMIN jobs 0");
      departure.apply(client);
    }

    awaitOnly(watcher);
    watcher.expect("ZADD jobs 1 a 2 b\nZCARD jobs => :2");
  }

  @ParameterizedTest
  @EnumSource
  void oneThatLeavesLaterTakesNoMember(Departure departure) throws IOException {
    TestClient watcher = server.resp2();
    for (int i = 0; i < CLIENTS; i++) {
      departure.apply(server.connect().blockIn("BZMPOP 0 1 jobs MIN"));
    }

    awaitOnly(watcher);
    watcher.expect("ZADD jobs 1 a 2 b\nZCARD jobs => :2");
  }

  @ParameterizedTest
  @EnumSource
  void oneThatLeavesInTheMiddleOfARequestLeavesNothing(Departure departure) throws IOException {
    TestClient watcher = server.resp2();
    for (int i = 0; i < CLIENTS; i++) {
      TestClient client = server.connect().expect("PING");
      client.sendRaw("*3\r\n$3\r\nSET\r\n$1\r\na\r\n$9\r\nhalf");
      departure.apply(client);
    }

    awaitOnly(watcher);
    watcher.expect("DBSIZE => :0");
  }

  @ParameterizedTest
  @EnumSource
  void oneThatLeavesWithRepliesUnreadLeavesNothing(Departure departure) throws IOException {
    TestClient watcher = server.resp2().expect("SETRANGE big 999999 x");
    TestClient client = server.connect();
    client.sendRaw("GET big\r\n".repeat(30) + "BZPOPMIN jobs 0\r\n");
    await().until(() -> Long.parseLong(watcher.info("mem_clients_normal")) > 4_000_000);

    departure.apply(client);
    if (departure == Departure.HALF_CLOSE) {
      client.skip(30L * ("$1000000\r\n\r\n".length() + 1_000_000));
    }

    await().until(() -> watcher.info("connected_clients").equals("1"));
    watcher.expect("ZADD jobs 1 a\nZCARD jobs => :1");
    await().until(() -> Long.parseLong(watcher.info("mem_clients_normal")) < 10_000);
  }

  @Test
  void writesThatWantNoReplyAreAllRunThoughTheirSenderHasClosed() {
    TestClient client = server.connect();
    // The long write sends the client to a worker, while the rest has arrived.
    client.sendRaw("CLIENT REPLY OFF\r\nSETRANGE big 9999999 x\r\n" + "INCR n\r\n".repeat(5000));
    client.close();

    await().until(() -> server.resp2().call("GET n").equals("\"5000\""));
  }

  @ParameterizedTest
  @CsvSource({"'', 300", "40, 40", "0, 0"})
  @EnabledOnOs(OS.LINUX)
  void aSilentClientIsProbedAfterTheSecondsAskedFor(String setting, int seconds) {
    if (!setting.isEmpty()) {
      server.restart("--tcp-keepalive", setting);
    }
    TestClient client = server.connect().expect("PING");

    await()
        .atMost(Duration.ofSeconds(20))
        .untilAsserted(
            () ->
                assertThat(secondsUntilProbe(client))
                    .isBetween(Math.max(0, seconds - 30), seconds));
  }

  /** Reads the keepalive timer of the server's end of a connection, which is 0 if there is none. */
  private int secondsUntilProbe(TestClient client) throws IOException {
    String ends = ".*:%04X \\w+:%04X .*".formatted(server.port(), client.socket().getLocalPort());
    for (String table : List.of("/proc/net/tcp", "/proc/net/tcp6")) {
      for (String line : Files.readAllLines(Path.of(table))) {
        if (line.matches(ends)) {
          String timer = line.strip().split(" +", -1)[5];
          return timer.startsWith("02:") ? Integer.parseInt(timer.substring(3), 16) / 100 : 0;
        }
      }
    }
    throw new AssertionError("the connection is not listed");
  }

  private static void awaitOnly(TestClient watcher) {
    await()
        .atMost(Duration.ofSeconds(20))
        .until(
            () ->
                watcher.info("total_connections_received").equals(String.valueOf(CLIENTS + 1))
                    && watcher.info("connected_clients").equals("1"));
  }
}

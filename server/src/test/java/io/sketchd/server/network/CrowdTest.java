package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.OnEveryTransport;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Clients that together hold more than {@code maxmemory-clients}. */
@OnEveryTransport
class CrowdTest {
  @RegisterExtension final TestServer server;

  CrowdTest(String transport) {
    server = new TestServer("--maxmemory-clients", "2mb").onTransport(transport);
  }

  @Test
  void manySmallOnesThatNeverReadMakeWayForAHealthyOne() throws IOException {
    TestClient healthy = server.resp2().expect("SETRANGE value 9999 x");
    for (int i = 0; i < 100; i++) {
      Socket socket = new Socket();
      socket.setReceiveBufferSize(4096);
      socket.connect(new InetSocketAddress(InetAddress.getLoopbackAddress(), server.port()));
      server.adopt(new TestClient(socket)).sendRaw("GET value\r\n".repeat(800));
    }
    await().until(() -> Long.parseLong(healthy.info("mem_clients_normal")) > 1_400_000);

    for (int i = 0; i < 20; i++) {
      healthy.expect("SET large " + "x".repeat(100_000));
      assertThat(healthy.call("GET large")).hasSize(100_002);
    }

    assertThat(Long.parseLong(healthy.info("connected_clients"))).isBetween(2L, 100L);
  }

  @Test
  void theLargestGoesFirstAndOnlyWhenThatIsNeeded() {
    TestClient largest = queueing(12);
    TestClient modest = queueing(2);
    TestClient healthy = server.resp2().expect("SET small " + "x".repeat(10_000));
    assertThat(healthy.info("connected_clients")).isEqualTo("3");

    healthy.expect("SET large " + "x".repeat(400_000));

    assertThat(largest.isClosedByServer()).isTrue();
    modest.expect("EXEC");
    assertThat(healthy.info("evicted_clients")).isEqualTo("1");
  }

  @Test
  void oneThatWouldItselfBeTheLargestIsRefusedAndDropsNobody() {
    TestClient modest = queueing(2);
    TestClient greedy = server.connect().expect("MULTI");

    assertThat(Stream.generate(() -> greedy.call("SET a " + "x".repeat(20_000))).limit(100))
        .anyMatch(reply -> reply.contains("'maxmemory-clients'"));

    modest.expect("EXEC");
  }

  /** Returns a client that holds so many times 100 KB in an open transaction. */
  private TestClient queueing(int size) {
    return server
        .connect()
        .expect("MULTI\n" + ("SET a " + "x".repeat(10_000) + "\n").repeat(10 * size));
  }
}

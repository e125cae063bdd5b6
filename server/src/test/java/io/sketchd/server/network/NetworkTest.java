package io.sketchd.server.network;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.net.ConnectException;
import org.junit.jupiter.api.Test;

class NetworkTest {
  // Often enough that a fault in tearing down a ring, as UndrainedRing describes, ends the JVM.
  private static final int STOPS = 300;

  @Test
  void stoppingClosesEverySocket() throws Exception {
    for (int stop = 0; stop < STOPS; stop++) {
      TestServer server = new TestServer("--io-threads", "2", "--appendonly", "no");
      int port = server.port();
      try (TestClient client = new TestClient(port)) {
        client.expect("PING => +\"PONG\"");
        server.close();

        assertThat(client.isClosedByServer()).isTrue();
        assertThatThrownBy(() -> new TestClient(port)).hasCauseInstanceOf(ConnectException.class);
      }
    }
  }
}

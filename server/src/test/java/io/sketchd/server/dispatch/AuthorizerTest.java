package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import io.sketchd.protocol.Request;
import io.sketchd.server.Engine;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.command.Command;
import io.sketchd.server.session.Session;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AuthorizerTest {
  @RegisterExtension
  final TestServer server = new TestServer("--user", "app on nopass %W~x* ~app:[a-z]* +@string");

  private Authorizer authorizer;
  private Session client;

  @BeforeEach
  void serveClient() {
    Engine engine = server.engine();
    authorizer = new Authorizer(engine.users(), engine.table(), engine.statistics());
    client = engine.clients().newSession(null, 0);
    client.setUser(engine.users().find("app"));
  }

  @Test
  void allowingARequestAllocatesNothing() {
    Request request = Request.of(TestClient.split("MSET app:a 1 app:b 2"));
    Command command = server.engine().table().find(request);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    int calls = 20_000;
    authorizer.require(client, command, request);

    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < calls; i++) {
      authorizer.require(client, command, request);
    }
    // The smallest object has 16 bytes.
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(calls);
  }

  @Test
  void aKeyMetOnAWalkNeedsReadPermission() {
    assertThat(TestClient.split("app:a x1 other"))
        .map(key -> authorizer.mayRead(client, key))
        .containsExactly(true, false, false);
  }

  @Test
  void aClientThatOutlivesItsUserIsRefusedAndClosed() {
    Request request = Request.of(TestClient.split("GET app:a"));
    server.engine().users().delete("app");
    assertThatThrownBy(
            () -> authorizer.require(client, server.engine().table().find(request), request))
        .hasMessageStartingWith("NOPERM");
    assertThat(client.isClosing()).isTrue();
  }
}

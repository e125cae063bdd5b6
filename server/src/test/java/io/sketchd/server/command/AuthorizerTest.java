package io.sketchd.server.command;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.sun.management.ThreadMXBean;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.UnpooledByteBufAllocator;
import io.sketchd.protocol.ReplyWriter;
import io.sketchd.protocol.Request;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.lang.management.ManagementFactory;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AuthorizerTest {
  @RegisterExtension
  final TestServer server = new TestServer("--user", "app on nopass %W~x* ~app:[a-z]* +@string");

  private Dispatcher dispatcher;
  private Session client;

  @BeforeEach
  void serveClient() {
    Engine engine = server.engine();
    dispatcher =
        Dispatcher.create(
            engine, new ReplyWriter(UnpooledByteBufAllocator.DEFAULT, ByteBuf::release));
    client = engine.clients().newSession(null, 0);
    client.setUser(engine.users().find("app"));
    dispatcher.begin(client);
  }

  @Test
  void allowingARequestAllocatesNothing() {
    Request request = Request.of(TestClient.split("MSET app:a 1 app:b 2"));
    Command command = server.engine().table().find(request);
    ThreadMXBean threads = (ThreadMXBean) ManagementFactory.getThreadMXBean();
    int calls = 20_000;
    dispatcher.authorizer().require(dispatcher.session(), command, request);

    long before = threads.getCurrentThreadAllocatedBytes();
    for (int i = 0; i < calls; i++) {
      dispatcher.authorizer().require(dispatcher.session(), command, request);
    }
    // The smallest object has 16 bytes.
    assertThat(threads.getCurrentThreadAllocatedBytes() - before).isLessThan(calls);
  }

  @Test
  void aKeyMetOnAWalkNeedsReadPermission() {
    assertThat(TestClient.split("app:a x1 other"))
        .map(key -> dispatcher.authorizer().mayRead(client, key))
        .containsExactly(true, false, false);
  }

  @Test
  void aClientThatOutlivesItsUserIsRefusedAndClosed() {
    Request request = Request.of(TestClient.split("GET app:a"));
    server.engine().users().delete("app");
    assertThatThrownBy(
            () ->
                dispatcher
                    .authorizer()
                    .require(dispatcher.session(), server.engine().table().find(request), request))
        .hasMessageStartingWith("NOPERM");
    assertThat(client.isClosing()).isTrue();
  }
}

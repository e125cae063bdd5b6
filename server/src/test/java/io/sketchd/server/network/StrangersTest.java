package io.sketchd.server.network;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.Unpooled;
import io.netty.channel.Channel;
import io.netty.channel.ChannelInitializer;
import io.netty.channel.ChannelOutboundBuffer;
import io.netty.channel.embedded.EmbeddedChannel;
import io.netty.util.NetUtil;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.net.InetSocketAddress;
import java.net.SocketAddress;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a client that has proved nothing can do. Remote clients are mocks, with no socket. */
class StrangersTest {
  private static final String REMOTE = "192.0.2.1";

  @RegisterExtension final TestServer server = new TestServer();
  private final List<MockClient> mocks = new ArrayList<>();

  @AfterEach
  void closeMocks() {
    mocks.forEach(MockClient::finishAndReleaseAll);
  }

  @ParameterizedTest
  @ValueSource(strings = {REMOTE, "2001:db8::1"})
  void protectedModeTurnsOtherMachinesAwayAndSaysWhatToDo(String address) throws Exception {
    MockClient stranger = connectFrom(address);
    assertThat(stranger.replies())
        .startsWith("-DENIED ")
        .contains("--requirepass", "--protected-mode no");
    assertThat(stranger.isOpen()).isFalse();
    assertThat(server.resp2().info("rejected_connections")).isEqualTo("1");
  }

  @ParameterizedTest
  @ValueSource(strings = {"127.0.0.1", "127.0.0.2", "::1"})
  void protectedModeLetsThisMachineIn(String address) throws Exception {
    assertThat(connectFrom(address).call("PING\r\n")).isEqualTo("+PONG\r\n");
  }

  @Test
  void aPasswordOrOptingOutLiftsProtectedMode() throws Exception {
    server.resp2().expect("CONFIG SET requirepass sesame");
    assertThat(connectFrom(REMOTE).call("PING\r\nAUTH sesame\r\n"))
        .isEqualTo("-NOAUTH Authentication required.\r\n+OK\r\n");
    server.resp2().expect("CONFIG SET requirepass \"\" protected-mode no");
    assertThat(connectFrom(REMOTE).call("PING\r\n")).isEqualTo("+PONG\r\n");
  }

  @Test
  void unreadRepliesStaySmallBeforeThePassword() throws Exception {
    server.restart("--requirepass", "sesame");
    MockClient stranger = connectFrom(REMOTE);
    stranger.reads = false;
    // Each of these requests draws a reply 30 times its size.
    String requests = "HELLO\r\n".repeat(8000);
    stranger.call(requests);
    assertThat(stranger.connection.replyBytes()).isBetween(1L, 64L * 1024);
    for (int i = 0; i < 5 && stranger.isOpen(); i++) {
      stranger.call(requests);
    }
    assertThat(stranger.isOpen()).isFalse();
  }

  @Test
  void aStrangerThatReadsGetsEveryReply() throws Exception {
    server.restart("--requirepass", "sesame");
    assertThat(connectFrom(REMOTE).call("PING\r\n".repeat(10_000)).lines()).hasSize(10_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "POST / HTTP/1.1\r\nHost: localhost\r\n",
        "GET /a HTTP/1.0\r\n",
        "PUT / HTTP/1.1\r\n",
        "post /\r\n",
        "SET /a HTTP/1.1\r\nhost:localhost\r\n",
        "MULTI\r\nhost: localhost\r\nDISCARD\r\n"
      })
  void httpIsClosedBeforeItsBodyRuns(String head) throws Exception {
    TestClient browser = server.connect();
    browser.sendRaw(head + "\r\nSET planted 1\r\n");
    assertThat(new String(browser.socket().getInputStream().readAllBytes(), US_ASCII))
        .matches("(\\+OK\r\n)?");
    server.resp2().expect("EXISTS planted => :0\nSET /a HTTP/1.1 => +\"OK\"");
  }

  private MockClient connectFrom(String address) throws Exception {
    MockClient client = new MockClient(address);
    mocks.add(client);
    client
        .pipeline()
        .addLast(
            new ChannelInitializer<>() {
              @Override
              protected void initChannel(Channel channel) {
                client.connection =
                    new Connection(
                        channel,
                        new Loop(
                            server.engine().newReception(),
                            server.engine().newDispatcher(),
                            channel.eventLoop()));
                channel.pipeline().addLast(client.connection);
              }
            });
    client.register();
    return client;
  }

  private static final class MockClient extends EmbeddedChannel {
    private final SocketAddress address;
    Connection connection;
    boolean reads = true;

    MockClient(String ip) {
      super(false, false);
      address = new InetSocketAddress(NetUtil.createInetAddressFromIpAddressString(ip), 50_000);
    }

    @Override
    protected SocketAddress remoteAddress0() {
      return address;
    }

    @Override
    protected void doWrite(ChannelOutboundBuffer output) throws Exception {
      if (reads) {
        super.doWrite(output);
      }
    }

    String call(String requests) {
      writeInbound(Unpooled.copiedBuffer(requests, US_ASCII));
      return replies();
    }

    String replies() {
      // A long pipeline is served in turns, and each call runs one.
      do {
        runPendingTasks();
      } while (reads && isOpen() && connection.requestBytes() > 0);
      StringBuilder text = new StringBuilder();
      for (ByteBuf chunk = readOutbound(); chunk != null; chunk = readOutbound()) {
        text.append(chunk.toString(US_ASCII));
        chunk.release();
      }
      return text.toString();
    }
  }
}

package io.sketchd.benchmarks.group;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import org.junit.jupiter.api.Test;

class SlotClientTest {
  private static final String FIRST = "*2\r\n$4\r\nINCR\r\n$2\r\nk0\r\n";
  private static final String SECOND = "*2\r\n$4\r\nINCR\r\n$2\r\nk1\r\n";

  @Test
  void resendsOnlyWhatWasRedirectedAndFailsOnAWrongCount() throws IOException {
    try (ServerSocket source = listener();
        ServerSocket target = listener()) {
      SlotClient client = SlotClient.start(Yard.address(source.getLocalPort()), "k", 2, false);
      try (Socket old = source.accept()) {
        serve(old, FIRST + SECOND, ":1\r\n-MOVED 5 127.0.0.1:" + target.getLocalPort() + "\r\n");
        try (Socket fresh = target.accept()) {
          serve(fresh, SECOND, ":1\r\n");
          serve(fresh, FIRST + SECOND, "");
          assertThat(client.answered()).isEqualTo(2);
          assertThat(client.takeLongestWait()).isPositive();
          assertThat(client.takeLongestWait()).isZero();

          serve(fresh, "", ":2\r\n:3\r\n");
          assertThatIOException()
              .isThrownBy(client::close)
              .withMessageContaining("\":3\" for \":2\"");
        }
      }
    }
  }

  private static void serve(Socket socket, String request, String reply) throws IOException {
    assertThat(socket.getInputStream().readNBytes(request.length()))
        .asString(US_ASCII)
        .isEqualTo(request);
    socket.getOutputStream().write(reply.getBytes(US_ASCII));
  }

  private static ServerSocket listener() throws IOException {
    return new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
  }
}

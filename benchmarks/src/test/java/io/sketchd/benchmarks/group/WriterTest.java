package io.sketchd.benchmarks.group;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class WriterTest {
  @Test
  void onlyAnAcknowledgedWriteCountsAsLost() throws IOException {
    // Of 0 to 4 the write of 3 fails, and the server keeps 0, 2 and 3.
    String kept = "*3\r\n$1\r\n0\r\n$1\r\n2\r\n$1\r\n3\r\n";
    try (Writer writer = new Writer("key", new Faulty());
        ServerSocket listener = new ServerSocket(0, 1, InetAddress.getLoopbackAddress());
        Server server = new Server("mock", (InetSocketAddress) listener.getLocalSocketAddress())) {
      Poll.until("four writes", Replicated.PATIENCE, () -> writer.acknowledged() == 4);
      writer.stop();
      var unused = CompletableFuture.runAsync(() -> answer(listener, kept));

      assertThat(writer.missingFrom(server)).isEqualTo(2);
    }
  }

  private static void answer(ServerSocket listener, String reply) {
    try (Socket socket = listener.accept()) {
      socket.getOutputStream().write(reply.getBytes(US_ASCII));
      socket.getInputStream().readAllBytes();
    } catch (IOException e) {
      // The client resets the connection when it is done.
    }
  }

  private static final class Faulty implements Route {
    @Override
    public void add(String key, long number) throws IOException {
      if (number == 3 || number > 4) {
        throw new IOException("no reply");
      }
    }

    @Override
    public void close() {}
  }
}

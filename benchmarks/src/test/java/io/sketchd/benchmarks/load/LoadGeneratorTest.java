package io.sketchd.benchmarks.load;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.function.IntFunction;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class LoadGeneratorTest {
  private static final Request SMALL = new Request("ADD {#}", Reply.FLAG);
  private static final Request AS_LONG_AS_WAIT = new Request("MOCK a b", Reply.STATUS);
  private static final Traffic WAITING = new Traffic(1, 4).awaitingReplica();

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Set<String> received = ConcurrentHashMap.newKeySet();

  @AfterEach
  void stop() {
    threads.shutdownNow();
  }

  @Test
  void sendsEachRequestOnceWhenTheCountIsNoMultipleOfTheBatch() throws IOException {
    assertThat(send(SMALL, new Traffic(3, 8), 1003, n -> ":1\r\n").requests()).isEqualTo(1003);
    assertThat(received).hasSize(1003);
  }

  @Test
  void sendsBatchesThatNoSocketTakesAtOnce() throws IOException {
    Request large = new Request("ADD {#} " + "x".repeat(1 << 20), Reply.FLAG);
    assertThat(send(large, new Traffic(1, 12), 13, n -> ":1\r\n").requests()).isEqualTo(13);
    assertThat(received).hasSize(13);
  }

  @Test
  void oneErrorFailsTheRun() {
    assertThatIOException()
        .isThrownBy(
            () -> send(SMALL, new Traffic(1, 8), 99, n -> n == 50 ? "-ERR no\r\n" : ":1\r\n"))
        .withMessageStartingWith("ADD on ")
        .withMessageEndingWith("got \"-ERR no\"");
  }

  @Test
  void aSurplusReplyFailsTheRun() {
    assertThatIOException()
        .isThrownBy(() -> send(SMALL, new Traffic(1, 1), 9, n -> ":1\r\n:1\r\n"))
        .withMessageContaining("more replies");
  }

  @Test
  void aHangUpFailsTheRun() {
    assertThatIOException()
        .isThrownBy(() -> send(SMALL, new Traffic(1, 1), 9, n -> n < 5 ? ":1\r\n" : ""))
        .withMessageContaining("closed the connection");
  }

  @Test
  void aWaitEndsEachBatchAndIsNotCounted() throws IOException {
    LoadResult result =
        send(AS_LONG_AS_WAIT, WAITING, 10, n -> n == 4 || n == 9 || n == 12 ? ":2\r\n" : "+OK\r\n");
    assertThat(result.requests()).isEqualTo(10);
    assertThat(received).hasSize(2).contains("*3\r\n$4\r\nWAIT\r\n$1\r\n1\r\n$1\r\n0\r\n");
  }

  @Test
  void aRefusedWaitFailsTheRun() {
    assertThatIOException()
        .isThrownBy(
            () -> send(AS_LONG_AS_WAIT, WAITING, 4, n -> n == 4 ? "-ERR no\r\n" : "+OK\r\n"))
        .withMessageEndingWith("got \"-ERR no\"");
  }

  private LoadResult send(Request request, Traffic traffic, int count, IntFunction<String> replies)
      throws IOException {
    try (ServerSocket listener = new ServerSocket(0, 50, InetAddress.getLoopbackAddress());
        LoadGenerator generator =
            new LoadGenerator(
                (InetSocketAddress) listener.getLocalSocketAddress(), request, traffic)) {
      for (int i = 0; i < traffic.connections(); i++) {
        Socket socket = listener.accept();
        var unused = threads.submit(() -> serve(socket, request.length(), replies));
      }
      return generator.send(count, 0);
    }
  }

  /** Answers until the client hangs up or a reply is empty, and returns how often it did. */
  private int serve(Socket socket, int requestLength, IntFunction<String> replies)
      throws IOException {
    try (socket) {
      socket.setTcpNoDelay(true);
      for (int served = 0; ; served++) {
        byte[] request = socket.getInputStream().readNBytes(requestLength);
        String reply = replies.apply(served);
        if (request.length == 0 || reply.isEmpty()) {
          return served;
        }
        received.add(new String(request, US_ASCII));
        socket.getOutputStream().write(reply.getBytes(US_ASCII));
      }
    }
  }
}

package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.abort;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Each transport either serves clients fully, or says that this machine lacks it. */
class TransportIT {
  private static final int PIPELINE_DEPTH = 10_000;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @ParameterizedTest
  @ValueSource(strings = {"io_uring", "epoll", "kqueue", "nio"})
  void servesClients(String transport) throws IOException {
    RunningServer server = startIfAvailable(transport);

    try (RespClient client = server.connect();
        RespClient other = server.connect()) {
      assertThat(server.program().output()).contains("transport " + transport, "2 event loops");
      assertThat(client.info("multiplexing_api")).isEqualTo(transport);
      answersDeepPipelineInOrder(client);
      carriesValueLargerThanSocketBuffers(client);
      wakesBlockedClient(client, other);
    }
    try (RespClient last = server.connect()) {
      Patience.await("closed clients to be forgotten")
          .until(() -> last.info("connected_clients").equals("1"));
    }
    server.stop();
  }

  private RunningServer startIfAvailable(String transport) {
    Program program = sandbox.launch("--transport", transport, "--io-threads", "2");
    Patience.await("the start or its refusal")
        .until(() -> !program.isAlive() || program.output().contains("Ready"));
    if (!program.isAlive() && !mustBeAvailable(transport)) {
      assertThat(program.awaitExit()).isEqualTo(1);
      assertThat(program.errorLines())
          .singleElement()
          .asString()
          .contains("the transport " + transport + " is not available here");
      abort(program.errorLines().get(0));
    }
    return RunningServer.await(program);
  }

  /** The jar has native libraries for these, and no kernel or container setting forbids them. */
  private static boolean mustBeAvailable(String transport) {
    boolean hasLibraries =
        List.of("amd64", "x86_64", "aarch64").contains(System.getProperty("os.arch"));
    return switch (transport) {
      case "epoll" -> hasLibraries && OS.LINUX.isCurrentOs();
      case "kqueue" -> hasLibraries && OS.MAC.isCurrentOs();
      default -> transport.equals("nio");
    };
  }

  private static void answersDeepPipelineInOrder(RespClient client) {
    client.send(Collections.nCopies(PIPELINE_DEPTH, List.of("INCR", "hits")));
    for (int i = 1; i <= PIPELINE_DEPTH; i++) {
      assertThat(client.read().asLong()).isEqualTo(i);
    }
  }

  private static void carriesValueLargerThanSocketBuffers(RespClient client) {
    String value = "\r\n\0\377 seven".repeat(1 << 20);
    client.call(List.of("SET", "large", value));
    assertThat(client.run("GET large").text().equals(value)).as("the value is intact").isTrue();
  }

  private static void wakesBlockedClient(RespClient waiter, RespClient writer) {
    waiter.send(List.of(List.of("BZPOPMIN", "jobs", "0")));
    Patience.await("the client to block").until(() -> writer.info("blocked_clients").equals("1"));
    writer.run("ZADD jobs 1 first");
    assertThat(waiter.read()).hasToString("[\"jobs\" \"first\" \"1\"]");
  }
}

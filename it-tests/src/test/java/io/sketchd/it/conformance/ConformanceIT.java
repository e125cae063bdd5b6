package io.sketchd.it.conformance;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.DynamicTest.dynamicTest;

import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;

/** Every case in the transcripts of Redis 8.8 with its bloom module, under both protocols. */
class ConformanceIT {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @TestFactory
  List<DynamicTest> answersAsRedisDid() throws IOException, URISyntaxException {
    RunningServer server = sandbox.start();
    List<DynamicTest> tests = new ArrayList<>();
    for (Path file : transcriptFiles()) {
      for (Transcript transcript : Transcript.parseAll(Files.readAllLines(file))) {
        for (int protocol : List.of(2, 3)) {
          String name = "%s, %s, RESP%d".formatted(file.getFileName(), transcript.name(), protocol);
          tests.add(dynamicTest(name, () -> replay(name, transcript, server, protocol)));
        }
      }
    }
    assertThat(tests).isNotEmpty();
    return tests;
  }

  private static void replay(String name, Transcript transcript, RunningServer server, int protocol)
      throws IOException {
    try (RespClient client = new RespClient(server.address(), protocol)) {
      client.run("FLUSHALL");
      transcript.replay(name, client, protocol);
    }
  }

  private static List<Path> transcriptFiles() throws IOException, URISyntaxException {
    Path folder = Path.of(requireNonNull(ConformanceIT.class.getResource("/conformance")).toURI());
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }
}

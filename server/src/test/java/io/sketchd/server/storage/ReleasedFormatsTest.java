package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.Example;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * What a release stored must open in every later one. Each folder in the {@code formats} resources
 * holds every example of its day in a snapshot, in a log and as a DUMP payload, with the answers
 * that they gave. {@code -Dfixture=NAME} adds a folder; none is ever rewritten.
 */
class ReleasedFormatsTest {
  private static final Path FIXTURES = Path.of("src/test/resources/formats");
  private static final String ANSWERS = "answers.txt";
  private static final String[] FLAGS = {"--io-threads", "1"};

  @RegisterExtension final TestServer server = new TestServer(FLAGS);

  static List<Path> fixtures() throws IOException {
    return list(FIXTURES);
  }

  @BeforeAll
  static void recordIfAsked() throws IOException {
    String name = System.getProperty("fixture");
    if (name != null) {
      record(Files.createDirectory(Files.createDirectories(FIXTURES).resolve(name)));
    }
  }

  @ParameterizedTest
  @MethodSource("fixtures")
  void opensAndAnswersAsItDid(Path fixture) throws IOException {
    for (Path file : list(fixture)) {
      Files.copy(file, server.folder().resolve(file.getFileName()));
    }
    server.resp2().expect(Files.readString(fixture.resolve(ANSWERS)));
  }

  @Test
  void everyExampleIsInSomeFixture() throws IOException {
    StringBuilder answers = new StringBuilder();
    for (Path fixture : fixtures()) {
      answers.append(Files.readString(fixture.resolve(ANSWERS)));
    }
    assertThat(Example.all())
        .filteredOn(example -> answers.indexOf("COPY logged:" + example + " ") < 0)
        .as("examples that need a new fixture: run this test with -Dfixture=NAME")
        .isEmpty();
  }

  private static void record(Path fixture) throws IOException {
    try (TestServer recorded = new TestServer(FLAGS)) {
      TestClient client = recorded.resp2();
      buildAll("saved:", client);
      client.expect("SAVE");
      buildAll("logged:", client);
      for (Path file : list(recorded.folder())) {
        if (file.toString().matches(".*\\.(snapshot|log)")) {
          Files.copy(file, fixture.resolve(file.getFileName()));
        }
      }
      Files.write(fixture.resolve(ANSWERS), transcript(client));
    }
  }

  /** Builds each example in an empty database, and keeps its key, with an expiry, in the first. */
  private static void buildAll(String prefix, TestClient client) {
    for (Example example : Example.all()) {
      String key = prefix + example;
      example.build(client.expect("SELECT 1\nFLUSHDB"));
      client.expect("EXPIRE k 1000000\nRENAME k " + key + "\nMOVE " + key + " 0\nSELECT 0");
    }
  }

  private static List<String> transcript(TestClient client) {
    List<String> commands = new ArrayList<>(List.of("DBSIZE"));
    for (Example example : Example.all()) {
      for (String arrival :
          List.of(
              "COPY saved:" + example + " k REPLACE",
              "COPY logged:" + example + " k REPLACE",
              "RESTORE k 0 " + client.call("DUMP saved:" + example) + " REPLACE")) {
        commands.addAll(List.of(arrival, "TYPE k", "PEXPIRETIME k"));
        commands.addAll(example.reads());
      }
    }
    return commands.stream()
        .map(command -> command + " => " + client.call(command))
        // A value's size in memory is no part of its format.
        .filter(line -> !line.matches("(?i).*\"(bytes|size|memory usage)\".*"))
        .toList();
  }

  private static List<Path> list(Path folder) throws IOException {
    try (Stream<Path> files = Files.list(folder)) {
      return files.sorted().toList();
    }
  }
}

package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.server.TestServer;
import java.io.IOException;
import java.util.List;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A log must replay to the same bytes in every later release, and on every machine. Each folder in
 * the {@code replay} resources holds the logs that one release wrote, with a digest of each key.
 * {@code -Dfixture=NAME} adds a folder; none is ever rewritten.
 */
class ReplayTest {
  @RegisterExtension final TestServer server = new TestServer();

  @BeforeAll
  static void recordIfAsked() throws IOException {
    String name = System.getProperty("fixture");
    if (name != null) {
      Recording.record(name);
    }
  }

  @ParameterizedTest
  @MethodSource("io.sketchd.server.replay.Recording#all")
  void aRecordedLogReplaysToTheSameBytes(Recording recording) throws IOException {
    List<String> rates = recording.ratesWithOtherLogarithms();
    assumeTrue(rates.isEmpty(), "its filters were sized by another Math.log of " + rates);

    recording.install(server);

    assertHolds(recording.digests());
  }

  @ParameterizedTest
  @EnumSource
  void aNewLogReplaysToTheSameBytes(Workload workload) {
    workload.run(server);
    List<String> digests = Digests.of(server.resp2());

    server.restart();

    assertHolds(digests);
  }

  @Test
  void theRandomWritesIncludeEveryWriteCommand() {
    RandomWrites writes = new RandomWrites(server);
    writes.run();

    assertThat(Digests.words(server.resp2().call("COMMAND LIST FILTERBY ACLCAT write")))
        .contains("bf.add", "flushall")
        .filteredOn(command -> !writes.acceptedCommands().contains(command))
        .as("writes that replay/writes.txt lacks")
        .isEmpty();
    assertThat(writes.idleLines()).as("lines of replay/writes.txt that never ran").isEmpty();
  }

  /** Names only the keys that differ, as there are over a thousand. */
  private void assertHolds(List<String> expected) {
    List<String> actual = Digests.of(server.resp2());
    assertThat(expected)
        .isNotEmpty()
        .filteredOn(line -> !actual.contains(line))
        .as("keys that are missing or changed")
        .isEmpty();
    assertThat(actual).filteredOn(line -> !expected.contains(line)).as("extra keys").isEmpty();
  }
}

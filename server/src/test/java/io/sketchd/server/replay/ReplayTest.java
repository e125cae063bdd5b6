package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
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
  // Places in the header that BF.SCANDUMP gives. A layer's bits an item follow its error rate.
  private static final int LAYER_COUNT_AT = 8;
  private static final int FIRST_RATE_AT = 44;
  private static final int LAYER_BYTES = 53;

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

  /** Where {@link Math#log} is not the nearest number, this shows which version replayed it. */
  @Test
  void theFirstReleasesLogSizesLayersByThisMachinesLogarithm() throws IOException {
    Recording.ofFirstRelease(Workload.BLOOM_LAYERS).install(server);

    String reply = server.resp2().call("BF.SCANDUMP default 0");
    byte[] header =
        TestClient.split(reply.substring(reply.indexOf('"'), reply.length() - 1)).get(0);
    ByteBuffer fields = ByteBuffer.wrap(header).order(ByteOrder.LITTLE_ENDIAN);
    assertThat(fields.getInt(LAYER_COUNT_AT)).isEqualTo(7);
    for (int at = FIRST_RATE_AT; at < header.length; at += LAYER_BYTES) {
      assertThat(fields.getDouble(at + Double.BYTES))
          .as("bits an item at an error of %s", fields.getDouble(at))
          .isEqualTo(-Math.log(fields.getDouble(at)) / 0.480453013918201);
    }
  }

  private void assertHolds(List<String> expected) {
    Digests.assertSame(Digests.of(server.resp2()), expected);
  }
}

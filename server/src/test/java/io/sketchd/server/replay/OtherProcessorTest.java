package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/**
 * Writes a log here, and replays it in a JVM whose {@link Math#log} and the like are those of
 * another processor. Only x86 has the flag for that; elsewhere the two JVMs are alike.
 */
class OtherProcessorTest {
  private static final String REPLAYED = "replayed.txt";

  /** Replays the recording in a folder, and leaves the digests there. */
  static final class Elsewhere {
    private Elsewhere() {}

    public static void main(String[] arguments) throws IOException {
      Path folder = Path.of(arguments[0]);
      try (TestServer server = new TestServer()) {
        new Recording(folder).install(server);
        Files.write(folder.resolve(REPLAYED), Digests.of(server.resp2()));
      }
    }
  }

  @ParameterizedTest
  @EnumSource
  void aLogReplaysToTheSameBytes(Workload workload, @TempDir Path folder) throws Exception {
    Recording recording = Recording.of(workload, folder);

    Path output = folder.resolve("output.txt");
    Process other =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:+IgnoreUnrecognizedVMOptions",
                "-XX:+UnlockDiagnosticVMOptions",
                "-XX:-UseLibmIntrinsic",
                "-cp",
                System.getProperty("java.class.path"),
                Elsewhere.class.getName(),
                folder.toString())
            .redirectErrorStream(true)
            .redirectOutput(output.toFile())
            .start();
    try {
      int exitCode = other.waitFor();
      assertThat(exitCode).as(Files.readString(output)).isZero();
    } finally {
      other.destroyForcibly();
    }

    Digests.assertSame(Files.readAllLines(folder.resolve(REPLAYED)), recording.digests());
  }
}

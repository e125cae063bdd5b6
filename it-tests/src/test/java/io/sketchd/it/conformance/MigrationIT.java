package io.sketchd.it.conformance;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.FolderState;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Files and payloads that Redis wrote must give the replies that Redis gave. */
class MigrationIT {
  @AutoClose final Sandbox sandbox = new Sandbox();

  @ParameterizedTest
  @ValueSource(strings = {"rdb12", "rdb14"})
  void anImportedFileAnswersAsRedisDid(String name) throws Exception {
    Program program = sandbox.sketchd("import", file(name + ".rdb").toString(), "--dir", "data");

    assertThat(program.awaitExit()).as("%s", program).isZero();
    assertThat(program.output()).contains("Imported 16 keys", "  bloom: 3\n", "  hll: 2\n");
    replay(name, sandbox.start(), false);
  }

  @Test
  void otherTypesStopTheImportUnlessTheyAreSkipped() throws Exception {
    String file = file("other-types.rdb").toString();
    Program refused = sandbox.sketchd("import", file);

    assertThat(refused.awaitExit()).isOne();
    assertThat(refused.errorLines())
        .singleElement()
        .asString()
        .contains("hash: 2, list: 1, set: 2, stream: 1", "--skip-unsupported");
    assertThat(sandbox.data()).doesNotExist();

    sandbox.setEnvironment("SKETCHD_DIR", "elsewhere");
    assertThat(sandbox.sketchd("import", file, "--skip-unsupported").awaitExit()).isZero();
    replay("other-types", sandbox.start(), false);
  }

  @Test
  void restoreTakesRedisPayloads() throws Exception {
    replay("restore", sandbox.start(), true);
  }

  @Test
  void aServerInRedisFolderSaysHowToImportAndThatWorks() throws Exception {
    Path dump = Files.createDirectory(sandbox.data()).resolve("dump.rdb");
    Files.copy(file("rdb14.rdb"), dump);
    FolderState before = FolderState.of(sandbox.data());
    Program refused = sandbox.launch();

    assertThat(refused.awaitExit()).isOne();
    assertThat(refused.errorLines()).singleElement().asString().contains("sketchd import");
    assertThat(FolderState.of(sandbox.data())).isEqualTo(before);

    assertThat(sandbox.sketchd("import", "data/dump.rdb").awaitExit()).isZero();
    replay("rdb14", sandbox.start(), false);
  }

  @Test
  void aServerBesideRedisFileWarnsAndLeavesItsFolderImportable() throws Exception {
    Files.copy(file("rdb14.rdb"), sandbox.root().resolve("dump.rdb"));
    RunningServer empty = sandbox.start();
    assertThat(empty.program().output()).contains("dump.rdb is Redis's", "sketchd import");
    empty.stop();

    assertThat(sandbox.sketchd("import", "dump.rdb").awaitExit()).isZero();
    RunningServer server = sandbox.start();
    assertThat(server.program().output()).doesNotContain("dump.rdb");
    replay("rdb14", server, false);
  }

  private static void replay(String name, RunningServer server, boolean startsEmpty)
      throws IOException, URISyntaxException {
    List<Transcript> cases = Transcript.parseAll(Files.readAllLines(file(name + ".txt")));
    assertThat(cases).hasSize(1);
    for (int protocol : List.of(2, 3)) {
      try (RespClient client = new RespClient(server.address(), protocol)) {
        if (startsEmpty) {
          client.run("FLUSHALL");
        }
        cases.get(0).replay(name + ", RESP" + protocol, client, protocol);
      }
    }
  }

  private static Path file(String name) throws URISyntaxException {
    return Path.of(requireNonNull(MigrationIT.class.getResource("/migration/" + name)).toURI());
  }
}

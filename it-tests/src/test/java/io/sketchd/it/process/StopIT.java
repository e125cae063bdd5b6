package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.EOFException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** Stopping, with the log off so that only a snapshot can bring a write back. */
class StopIT {
  @AutoClose final Sandbox sandbox = new Sandbox();
  @AutoClose RespClient client;
  private RunningServer server;

  @BeforeEach
  void startAndWrite() {
    server = sandbox.start("--appendonly", "no");
    client = server.connect();
    client.run("BF.ADD seen a");
  }

  @Test
  void sigtermSaves() throws IOException {
    assertThat(server.program().terminate()).isZero();

    assertWriteIsBack();
  }

  @Test
  void sighupChangesNothing() throws IOException {
    assertThat(
            sandbox.run(List.of("sh", "-c", "kill -HUP " + server.program().pid()), "").awaitExit())
        .isZero();

    Patience.await("the server to go on")
        .during(Duration.ofMillis(500))
        .until(() -> client.call("BF.ADD seen a").toString().equals(":0"));
    assertThat(server.program().terminate()).isZero();
    assertWriteIsBack();
  }

  @Test
  void shutdownSaves() throws IOException {
    assertThat(exitStatusAfter("SHUTDOWN")).isZero();

    assertWriteIsBack();
  }

  @Test
  void shutdownNosaveDoesNot() {
    assertThat(exitStatusAfter("SHUTDOWN NOSAVE")).isZero();

    assertThat(sandbox.snapshot()).doesNotExist();
  }

  @Test
  void sigtermFailsIfItCannotSaveAndKeepsTheOlderSnapshot() throws IOException {
    client.run("SAVE");
    byte[] older = Files.readAllBytes(sandbox.snapshot());
    client.run("BF.ADD seen b");
    obstructSnapshots();

    assertThat(server.program().terminate()).isEqualTo(1);
    assertThat(server.program().output()).contains("stopped without its final snapshot");
    assertThat(sandbox.snapshot()).hasBinaryContent(older);
  }

  @Test
  void shutdownIsRefusedIfItCannotSaveAndFailsIfForced() throws IOException {
    obstructSnapshots();

    client.expect("SHUTDOWN", "-\"ERR Errors trying to SHUTDOWN. Check logs.\"");
    client.expect("BF.EXISTS seen a", ":1");
    assertThat(exitStatusAfter("SHUTDOWN FORCE")).isEqualTo(1);
  }

  /** Puts a folder in the snapshot's way, as permissions would not stop root. */
  private void obstructSnapshots() throws IOException {
    Path obstacle = Files.createDirectory(sandbox.unfinishedSnapshot());
    Files.createFile(obstacle.resolve("content"));
  }

  private int exitStatusAfter(String shutdown) {
    assertThatThrownBy(() -> client.call(shutdown)).hasCauseInstanceOf(EOFException.class);
    return server.program().awaitExit();
  }

  private void assertWriteIsBack() throws IOException {
    try (RespClient restarted = sandbox.start("--appendonly", "no").connect()) {
      restarted.expect("BF.MEXISTS seen a b", "[:1 :0]");
    }
  }
}

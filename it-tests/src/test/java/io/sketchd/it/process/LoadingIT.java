package io.sketchd.it.process;

import static java.nio.file.StandardOpenOption.READ;
import static java.nio.file.StandardOpenOption.WRITE;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.FolderState;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/**
 * A load that lasts exactly as long as the test wants. The newest log is a named pipe: opening it
 * waits for a writer, and then it reads as the empty file that a crash can leave.
 */
class LoadingIT {
  private static final String LOADING = "-\"LOADING Redis is loading the dataset in memory\"";

  @AutoClose final Sandbox sandbox = new Sandbox();
  @AutoClose RespClient client;
  private Path pipe;
  private Program loading;

  @BeforeEach
  void startLoading() throws IOException {
    RunningServer earlier = sandbox.start();
    try (RespClient writer = earlier.connect()) {
      writer.run("BF.ADD seen saved");
      writer.run("SAVE");
      writer.run("BF.ADD seen logged");
    }
    earlier.program().kill();
    pipe = sandbox.data().resolve("sketchd-00000002.log");
    assertThat(sandbox.run(List.of("mkfifo", pipe.toString()), "").awaitExit()).isZero();

    // A server tells its port only once it is ready, so it is given the one just set free.
    loading = sandbox.launch("--port", Integer.toString(earlier.port()));
    Patience.await("the load to reach the pipe")
        .until(() -> !loading.isAlive() || loading.output().contains("sketchd-00000001.log"));
    assertThat(loading.isAlive()).as("%s", loading).isTrue();
    client = earlier.connect();
  }

  @Test
  void clientsAreToldToWaitAndThenServed() throws IOException {
    client.expect("BF.EXISTS seen saved", LOADING);
    client.expect("BF.ADD seen early", LOADING);
    client.expect("SAVE", LOADING);
    assertThat(client.info("loading")).isEqualTo("1");
    assertThat(Long.parseLong(client.info("loading_loaded_bytes")))
        .isBetween(1L, Long.parseLong(client.info("loading_total_bytes")));

    // Opening it for reading too never waits, whether or not the server has got there.
    try (FileChannel writer = FileChannel.open(pipe, READ, WRITE)) {
      RunningServer.await(loading);
    }

    assertThat(client.info("loading")).isEqualTo("0");
    client.expect("BF.MEXISTS seen saved logged early", "[:1 :1 :0]");
  }

  @Test
  void sigtermLeavesTheFilesAsTheyWere() throws IOException {
    FolderState before = FolderState.of(sandbox.data());

    assertThat(loading.terminate()).isZero();
    assertThat(FolderState.of(sandbox.data())).isEqualTo(before);
  }
}

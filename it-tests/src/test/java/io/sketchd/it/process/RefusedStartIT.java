package io.sketchd.it.process;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeFalse;

import io.sketchd.it.harness.FolderState;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Arrays;
import java.util.zip.CRC32C;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** A server that cannot start says why in one line, fails, and touches no file. */
class RefusedStartIT {
  private static final int VERSION_OFFSET = 8;
  private static final int HEADER_CHECKSUM_OFFSET = 36;

  private static byte[] soundSnapshot;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @BeforeAll
  static void takeSnapshot() throws IOException {
    try (Sandbox source = new Sandbox();
        RespClient client = source.start().connect()) {
      client.run("BF.MADD seen a b c");
      client.run("SAVE");
      soundSnapshot = Files.readAllBytes(source.snapshot());
    }
  }

  @Test
  void busyPort() throws IOException {
    try (ServerSocket other = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
      String port = Integer.toString(other.getLocalPort());

      assertThat(refusal("--port", port)).contains("cannot listen on 127.0.0.1:" + port, "in use");
    }
    assertThat(sandbox.data()).doesNotExist();
  }

  @Test
  void unknownSetting() {
    assertThat(refusal("--apendonly", "no")).contains("apendonly");
    assertThat(sandbox.data()).doesNotExist();
  }

  @Test
  void folderThatCannotBeCreated() throws IOException {
    Path file = Files.writeString(sandbox.root().resolve("file"), "not a folder");
    Path folder = file.resolve("data");

    assertThat(refusal("--dir", folder.toString()))
        .contains("cannot write to the data folder " + folder);
    assertThat(file).hasContent("not a folder");
  }

  @Test
  void readOnlyFolder() throws IOException {
    Files.createDirectory(
        sandbox.data(),
        PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("r-x------")));
    assumeFalse(Files.isWritable(sandbox.data()), "root may write to any folder");

    assertThat(refusal()).contains("cannot write to the data folder " + sandbox.data());
    assertThat(sandbox.data()).isEmptyDirectory();
  }

  @Test
  void folderOfAnotherServer() throws IOException {
    try (RespClient first = sandbox.start().connect()) {
      first.run("BF.ADD seen a");
      // The lock must outlive a garbage collection.
      first.run("MEMORY PURGE");

      assertThat(refusalThatTouchesNothing()).contains(sandbox.data() + " is in use");
      first.expect("BF.MADD seen a b", "[:0 :1]");
    }
  }

  @Test
  void snapshotWithAFlippedBit() throws IOException {
    byte[] damaged = soundSnapshot.clone();
    damaged[damaged.length / 2] ^= 1;

    assertThat(refusalOfSnapshot(damaged)).contains("damaged", "checksum");
  }

  @Test
  void snapshotCutShort() throws IOException {
    byte[] cut = Arrays.copyOf(soundSnapshot, soundSnapshot.length - 1);

    assertThat(refusalOfSnapshot(cut)).contains("cut short");
  }

  @Test
  void snapshotOfANewerVersion() throws IOException {
    ByteBuffer newer = ByteBuffer.wrap(soundSnapshot.clone()).putInt(VERSION_OFFSET, 99);
    CRC32C checksum = new CRC32C();
    checksum.update(newer.array(), 0, HEADER_CHECKSUM_OFFSET);
    newer.putInt(HEADER_CHECKSUM_OFFSET, (int) checksum.getValue());

    assertThat(refusalOfSnapshot(newer.array()))
        .contains("version 99 is from a newer sketchd")
        .doesNotContain("damaged");
  }

  // The serial heap is large enough, but neither of its generations is.
  @ParameterizedTest
  @CsvSource({
    "SAVE, -Xmx64m",
    "PING, -Xmx64m",
    "SAVE, -Xmx160m -Xmn80m -XX:+UseSerialGC",
    "PING, -Xmx160m -Xmn80m -XX:+UseSerialGC"
  })
  void valueThatTheHeapCannotHold(String lastCommand, String heap) throws IOException {
    RunningServer server = sandbox.start();
    try (RespClient client = server.connect()) {
      client.run("SETRANGE large 90000000 x");
      client.run(lastCommand);
    }
    server.program().kill();
    sandbox.setEnvironment("JAVA_OPTS", heap);
    FolderState before = FolderState.of(sandbox.data());
    Program program = sandbox.launch();

    assertThat(program.awaitExit()).as("%s", program).isEqualTo(1);
    assertThat(program.errorLines()).singleElement().asString().contains("does not fit the heap");
    assertThat(FolderState.of(sandbox.data())).isEqualTo(before);
  }

  private String refusalOfSnapshot(byte[] snapshot) throws IOException {
    Files.createDirectory(sandbox.data());
    Files.createFile(sandbox.data().resolve("sketchd.lock"));
    Files.write(sandbox.snapshot(), snapshot);
    String line = refusalThatTouchesNothing();
    assertThat(line).contains(sandbox.snapshot().toString());
    return line;
  }

  private String refusalThatTouchesNothing() throws IOException {
    FolderState before = FolderState.of(sandbox.data());
    String line = refusal();
    assertThat(FolderState.of(sandbox.data())).isEqualTo(before);
    return line;
  }

  private String refusal(String... flags) {
    Program program = sandbox.launch(flags);
    assertThat(program.awaitExit()).as("%s", program).isEqualTo(1);
    assertThat(program.output()).isEmpty();
    assertThat(program.errorLines()).singleElement().asString().startsWith("sketchd: ");
    return program.errorLines().get(0);
  }
}

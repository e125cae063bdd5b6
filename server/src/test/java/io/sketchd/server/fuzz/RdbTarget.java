package io.sketchd.server.fuzz;

import io.sketchd.server.TestServer;
import io.sketchd.server.cli.ImportCommand;
import io.sketchd.server.rdb.RdbBytes;
import io.sketchd.server.rdb.Recorded;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/**
 * What Redis writes, given a right checksum so that it reaches the readers. An input that starts as
 * an RDB file does is imported, and any other is a DUMP payload.
 */
final class RdbTarget implements Target {
  private static final Disk UNSYNCED =
      new Disk() {
        @Override
        public void sync(Path file, FileChannel channel) {}

        @Override
        public void syncFolderOf(Path file) {}
      };

  private final Sandbox sandbox;

  RdbTarget(Sandbox sandbox) {
    this.sandbox = sandbox;
  }

  @Override
  public List<byte[]> seeds() {
    List<byte[]> seeds = new ArrayList<>();
    for (String name : Recorded.names()) {
      byte[] value = Recorded.value(name);
      RdbBytes file = Recorded.fileFor(name).hex("fa 01 61 c0 01 fe 01 fb 01 01 f9 05");
      file.hex("fc").littleEndian(TestServer.START + 1000).key("j", value);
      seeds.add(file.hex("fe 00").key("k", value).toArray());
      if (Recorded.isSupported(name)) {
        seeds.add(value);
      }
    }
    return seeds;
  }

  @Override
  public void run(byte[] input) throws IOException {
    RdbBytes bytes = new RdbBytes().raw(input);
    if (input.length > 0 && (input[0] == 'R' || input[0] == 'V')) {
      importFile(bytes.end());
    } else {
      RestoreTarget.restore(sandbox, bytes.payload());
    }
  }

  private void importFile(byte[] bytes) throws IOException {
    Path folder = sandbox.engine.store().folder().path();
    Path file = Files.write(folder.resolve("input.rdb"), bytes);
    Path snapshot = folder.resolve(DataFolder.SNAPSHOT_NAME);
    try {
      if (imports(file, folder)) {
        load();
      } else {
        Sandbox.check(folder.toFile().list().length == 1, "a refused file changed the folder");
      }
    } finally {
      for (Path made : List.of(file, snapshot, folder.resolve("sketchd.lock"))) {
        Files.deleteIfExists(made);
      }
    }
  }

  private void load() throws IOException {
    try {
      sandbox.engine.lifecycle().load(new Sandbox.Strict());
    } catch (IOException e) {
      // Whatever was imported must load, but for the sandbox's having only two databases.
      Sandbox.check(e.getMessage().contains("'databases' setting"), e.getMessage());
    }
    sandbox.verifyAndReset();
  }

  private static boolean imports(Path file, Path folder) {
    try {
      List<String> arguments = List.of(file.toString(), "--dir=" + folder, "--skip-unsupported");
      ImportCommand.run(arguments, UNSYNCED, TestServer.START, line -> {});
      return true;
    } catch (IOException e) {
      Sandbox.check(
          String.valueOf(e.getMessage()).matches("cannot import [^\\n]+"), "unclear refusal: " + e);
      return false;
    }
  }
}

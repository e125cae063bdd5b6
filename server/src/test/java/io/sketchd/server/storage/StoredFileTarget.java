package io.sketchd.server.storage;

import io.sketchd.server.Example;
import io.sketchd.server.TestServer;
import io.sketchd.server.fuzz.Sandbox;
import io.sketchd.server.fuzz.Target;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockReader;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.DataFileException;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * A snapshot or a log. After a first byte of 0 comes the file itself; after any other come records,
 * which are given right checksums so that they reach the decoders.
 */
public final class StoredFileTarget implements Target {
  private final Sandbox sandbox;
  private final FileHeader.Kind kind;
  private final ByteBuffer block = BlockFormat.allocate(BlockFormat.MAX_PAYLOAD);

  private StoredFileTarget(Sandbox sandbox, FileHeader.Kind kind) {
    this.sandbox = sandbox;
    this.kind = kind;
  }

  public static Target snapshots(Sandbox sandbox) {
    return new StoredFileTarget(sandbox, FileHeader.Kind.SNAPSHOT);
  }

  public static Target logs(Sandbox sandbox) {
    return new StoredFileTarget(sandbox, FileHeader.Kind.LOG);
  }

  @Override
  public List<byte[]> seeds() throws IOException {
    List<byte[]> seeds = new ArrayList<>();
    for (Example example : sandbox.examples()) {
      try (TestServer server = new TestServer("--io-threads", "1")) {
        example.build(server.resp2());
        if (kind == FileHeader.Kind.SNAPSHOT) {
          server.resp2().expect("SAVE");
        }
        Path file = file(new DataFolder(server.folder()));
        ByteArrayOutputStream records = new ByteArrayOutputStream();
        records.write(1);
        try (BlockReader blocks = new BlockReader(file)) {
          while (blocks.nextGroup()) {
            records.write(blocks.readGroup());
          }
        }
        seeds.add(records.toByteArray());
        seeds.add(
            ByteBuffer.allocate(1 + (int) Files.size(file))
                .put(1, Files.readAllBytes(file))
                .array());
      }
    }
    return seeds;
  }

  @Override
  public void run(byte[] input) throws IOException {
    if (input.length == 0) {
      return;
    }
    Path file = file(sandbox.engine.store().folder());
    if (input[0] == 0) {
      Files.write(file, Arrays.copyOfRange(input, 1, input.length));
    } else {
      BlockWriter writer = new BlockWriter(new Disk(), file, new FileHeader(kind, 0, 0, 0));
      writer.write(block.put(input, 1, input.length - 1), true);
      writer.close();
    }
    try {
      sandbox.engine.lifecycle().load(new Sandbox.Strict());
      sandbox.exercise();
      sandbox.verifyAndReset();
    } catch (DataFileException refused) {
      if (refused.getCause() instanceof OutOfMemoryError unreserved) {
        throw new AssertionError("memory was allocated that had not been reserved", unreserved);
      }
      sandbox.call("FLUSHALL");
    } finally {
      Files.delete(file);
    }
  }

  private Path file(DataFolder folder) {
    return kind == FileHeader.Kind.SNAPSHOT ? folder.snapshot() : folder.log(0);
  }
}

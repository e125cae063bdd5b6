package io.sketchd.server.migration;

import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.family.rdbvalue.RedisValues;
import io.sketchd.server.keyspace.Entry;
import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.keyspace.Value;
import io.sketchd.server.rdb.RdbException;
import io.sketchd.server.rdb.RdbFile;
import io.sketchd.server.rdb.RdbInput;
import io.sketchd.server.rdb.RdbKey;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.FirstSnapshot;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.util.function.Consumer;

/**
 * Converts an RDB file to a snapshot, holding one value at a time. The folder is not touched until
 * the file's checksum, structure and keys have been checked.
 */
public final class RdbImport {
  private static final int PROGRESS_STEPS = 10;

  /** A smaller file is done before anyone wonders. */
  private static final long LEAST_PROGRESS_STEP = 4 << 20;

  private final ImportOptions options;
  private final long now;
  private final Consumer<String> out;
  private final ImportSummary summary = new ImportSummary();
  private long reportedPosition;

  private RdbImport(ImportOptions options, long now, Consumer<String> out) {
    this.options = options;
    this.now = now;
    this.out = out;
  }

  /**
   * Imports, printing lines to {@code out}; or throws with the reason, having changed nothing.
   *
   * @param now keys that expired before this Unix time in milliseconds are left out
   */
  public static void run(ImportOptions options, Disk disk, long now, Consumer<String> out)
      throws IOException {

    if (!Files.isRegularFile(options.file()) || !Files.isReadable(options.file())) {
      throw new IOException(options.file() + " is not a file that can be read");
    }
    DataFolder folder = new DataFolder(options.folder());
    FirstSnapshot.requireNoData(folder);
    try (FileChannel channel = FileChannel.open(options.file())) {
      new RdbImport(options, now, out).run(new RdbFile(channel), folder, disk);
    } catch (RdbException e) {
      throw new IOException("cannot import " + options.file() + ": " + e.getMessage(), e);
    }
  }

  private void run(RdbFile file, DataFolder folder, Disk disk) throws IOException {
    out.accept(
        "Checking %s: RDB version %d, %d bytes"
            .formatted(options.file(), file.version(), file.size()));
    if (!file.verifyChecksum()) {
      out.accept("Note: the file has no checksum, so damage inside a value may go unnoticed");
    }
    Survey survey = new Survey(now, summary);
    file.visit(survey);
    if (summary.hasUnsupported() && !options.skipUnsupported()) {
      throw new RdbException(
          "it has keys of types that sketchd does not hold ("
              + summary.unsupported()
              + "); --skip-unsupported leaves them out");
    }
    RepeatedKeys.refuseAny(file, survey.keys(), HeapPlan.DATA_CEILING / 2);
    try (FirstSnapshot snapshot = new FirstSnapshot(folder, disk)) {
      file.visit(
          (key, value) -> {
            reportProgress(value.position(), file.size());
            if (!key.hasExpired(now) && RedisValues.supports(key.type())) {
              convert(key, value, snapshot);
            }
          });
      snapshot.finish();
    }
    summary.print(folder.path(), out);
  }

  private void convert(RdbKey key, RdbInput in, FirstSnapshot snapshot) throws IOException {
    long start = in.position();
    Value<?> value;
    try {
      value = RedisValues.read(key.type(), in, key.name().length, new HeapBudget());
    } catch (HeapBudget.Exceeded e) {
      throw new RdbException(
          "it does not fit the heap; raise that, as with JAVA_OPTS=-Xmx%dm"
              .formatted(HeapPlan.heapMegabytesFor(e.bytes)));
    } catch (SketchFormatException e) {
      if (!(e.getCause() instanceof UnsupportedOperationException)) {
        throw new RdbException(String.valueOf(e.getMessage()));
      }
      if (!options.skipUnsupported()) {
        throw new RdbException(e.getMessage() + "; --skip-unsupported leaves it out");
      }
      summary.unsupported(key.type().name() + " with 32-bit hashing");
      in.seek(start);
      return;
    }
    long expiresAt = key.expiresAt() == RdbKey.NEVER ? Entry.NEVER : key.expiresAt();
    snapshot.add(new SnapshotView.Item(key.database(), key.name(), value, expiresAt));
    summary.imported(key, value);
  }

  private void reportProgress(long position, long size) {
    if (position - reportedPosition >= Math.max(LEAST_PROGRESS_STEP, size / PROGRESS_STEPS)) {
      reportedPosition = position;
      out.accept("Converted %d%%: %d keys".formatted(100 * position / size, summary.keys()));
    }
  }

  /** Lets one value have what a server with this heap could give to all its data. */
  private static final class HeapBudget implements MemoryBudget {
    private long reserved;

    static final class Exceeded extends RuntimeException {
      private static final long serialVersionUID = 1;
      final long bytes;

      Exceeded(long bytes) {
        this.bytes = bytes;
      }
    }

    @Override
    public void reserve(long bytes) {
      reserved += bytes;
      if (reserved > HeapPlan.DATA_CEILING) {
        // A value that reserves as it grows has not yet said how much it needs.
        throw new Exceeded(bytes > reserved / 2 ? reserved : 2 * reserved);
      }
    }
  }
}

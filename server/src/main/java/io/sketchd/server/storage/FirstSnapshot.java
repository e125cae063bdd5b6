package io.sketchd.server.storage;

import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.server.storage.snapshot.SnapshotWriter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/**
 * Gives a folder that holds no data a snapshot, written key by key with no keyspace behind it.
 * Closing it before {@link #finish} leaves the folder as it was, or absent if it was.
 */
public final class FirstSnapshot implements Closeable {
  private static final int BLOCK_BYTES = 128 * 1024;

  private final DataFolder folder;
  private final Disk disk;

  /** What did not exist before, innermost first. */
  private final List<Path> created = new ArrayList<>();

  private final Closeable lock;
  private final long generation;
  private final BlockWriter file;
  private final SnapshotWriter writer;
  private long keys;
  private boolean finished;

  /** Locks the folder, creating it if need be, and starts the file. */
  public FirstSnapshot(DataFolder folder, Disk disk) throws IOException {
    this.folder = folder;
    this.disk = disk;
    @Nullable Path path = folder.lockFile().toAbsolutePath();
    for (;
        path != null && Files.notExists(path, LinkOption.NOFOLLOW_LINKS);
        path = path.getParent()) {
      created.add(path);
    }
    lock = folder.lock();
    try {
      requireNoData(folder);
      // A server that ran here may have left logs without writes, which this generation retires.
      generation = folder.highestLogGeneration() + 1;
      long instant = ThreadLocalRandom.current().nextLong();
      FileHeader header = new FileHeader(FileHeader.Kind.SNAPSHOT, generation, instant, 0);
      file = new BlockWriter(disk, folder.unfinishedSnapshot(), header);
    } catch (IOException e) {
      removeCreatedAndUnlock();
      throw e;
    }
    writer = new SnapshotWriter(file, BlockFormat.allocate(BLOCK_BYTES));
  }

  public static void requireNoData(DataFolder folder) throws IOException {
    if (folder.holdsData()) {
      throw new IOException(folder.path() + " already holds data; choose an empty folder");
    }
  }

  /** Adds a key, which must not have been added before. */
  public void add(SnapshotView.Item item) throws IOException {
    keys++;
    if (!writer.add(item)) {
      finish(); // It throws the reason.
    }
  }

  /** Makes the snapshot the folder's, durably. */
  public void finish() throws IOException {
    try {
      writer.finish(keys);
      file.close();
      disk.rename(file.path(), folder.snapshot());
    } catch (IOException e) {
      throw new IOException("cannot write " + file.path() + ": " + Disk.describe(e), e);
    }
    finished = true;
    for (Path path : created) {
      disk.syncFolderOf(path);
    }
    folder.retireLogsBefore(generation);
  }

  @Override
  public void close() throws IOException {
    if (finished) {
      lock.close();
    } else {
      file.discard();
      removeCreatedAndUnlock();
    }
  }

  private void removeCreatedAndUnlock() throws IOException {
    try (lock) {
      // Whatever cannot be removed is harmless, and must not hide why the work was given up.
      created.forEach(path -> path.toFile().delete());
    }
  }
}

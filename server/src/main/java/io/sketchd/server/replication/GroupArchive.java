package io.sketchd.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.cluster.ShardState;
import io.sketchd.server.command.Command;
import io.sketchd.server.config.Config;
import io.sketchd.server.config.Settings;
import io.sketchd.server.keyspace.AllKeys;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.server.storage.Archive;
import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.Recovery;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.server.storage.snapshot.SnapshotCancelled;
import io.sketchd.server.storage.snapshot.SnapshotWriter;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A member's snapshots, each of the keys exactly as they are at one place in the group's log. */
final class GroupArchive implements Archive {
  /** Empties the keyspace, and reads the folder's snapshot into it. */
  @FunctionalInterface
  interface Loader {
    Recovery load() throws IOException;
  }

  /** What was fixed at a snapshot's instant. A leader's place is known once that is committed. */
  private record Cut(
      SnapshotView view,
      long changes,
      Map<String, String> settings,
      @Nullable ShardState shard,
      CompletableFuture<Progress> progress) {}

  private static final long MAX_TAIL_BYTES = 16 << 20;
  private static final String UNFIT = "this node is loading the group's data";

  /** Held while an entry is applied or the role changes. It is taken before any key. */
  final Object betweenEntries = new Object();

  /** Held while a snapshot is written or loaded. It is taken before {@link #betweenEntries}. */
  private final Object snapshotLock = new Object();

  private final GroupLog log;
  private final SnapshotShelf shelf;
  private final Consensus consensus;
  private final DataFolder folder;
  private final Disk disk;
  private final Config config;
  private final Keyspace keyspace;
  private final AllKeys allKeys;
  private final ByteBuffer block = BlockFormat.allocate(BlockFormat.MAX_PAYLOAD);

  private volatile @Nullable Charter charter;
  private volatile @Nullable Backlog backlog;
  private volatile @Nullable SnapshotWriter running;
  private volatile boolean isFit;
  private volatile long keptAfter = Long.MAX_VALUE;

  GroupArchive(
      GroupLog log,
      SnapshotShelf shelf,
      Consensus consensus,
      DataFolder folder,
      Disk disk,
      Config config,
      Keyspace keyspace) {
    this.log = log;
    this.shelf = shelf;
    this.consensus = consensus;
    this.folder = folder;
    this.disk = disk;
    this.config = config;
    this.keyspace = keyspace;
    allKeys = new AllKeys(keyspace, Journal.NONE);
  }

  static Progress await(CompletableFuture<Progress> progress) throws IOException {
    try {
      return progress.join();
    } catch (CompletionException e) {
      throw (IOException) Objects.requireNonNull(e.getCause());
    }
  }

  @Override
  public GroupLog log() {
    return log;
  }

  @Override
  public void resume(Recovery recovery) throws IOException {
    // Until the folder is a member's, what it holds is a lone server's, and stays as it is.
    if (charter != null && Files.exists(folder.snapshot())) {
      Files.deleteIfExists(folder.unfinishedSnapshot());
      adopt(recovery);
      shelf.startWith(log.progress().checkpoint().place());
    }
  }

  @Override
  public boolean canSave() {
    return isFit;
  }

  @Override
  public Saved take(Runnable atInstant) throws IOException {
    synchronized (snapshotLock) {
      return write(atInstant, false);
    }
  }

  @Override
  public void cancel() {
    cancel("the server is shutting down");
  }

  @Override
  public long logBytes() {
    return log.progress().logBytes() - log.tail().saved().logBytes();
  }

  @Override
  public long extraWorkNanos() {
    return log.progress().extraWorkNanos() - log.tail().saved().extraWorkNanos();
  }

  /** Each entry is synced before it counts. */
  @Override
  public void flush(boolean syncs) {}

  /** A write that has not been acknowledged is the next leader's to keep or drop. */
  @Override
  public void syncRunningWrites() {}

  @Override
  public void stopLog() {
    throw new IllegalStateException("a group cannot do without its log");
  }

  /** The node closes the log, with the rest of Raft. */
  @Override
  public void close() {}

  SnapshotShelf shelf() {
    return shelf;
  }

  void setCharter(Charter charter) {
    this.charter = charter;
  }

  /** Says where this node's own writes are, or that it does not lead. */
  void setBacklog(@Nullable Backlog backlog) {
    this.backlog = backlog;
  }

  /** Notes that memory holds writes that may never be committed. */
  void markUnfit() {
    isFit = false;
  }

  /** Makes the keys in memory a new group's first state, in place of a lone server's files. */
  void found(Charter founded, long now) throws IOException {
    charter = founded;
    log.restartAt(
        new Checkpoint(Place.FIRST, now, Command.FIRST_VERSION, founded.founders().size()));
    synchronized (snapshotLock) {
      write(() -> {}, true);
    }
    folder.retireLogsBefore(Long.MAX_VALUE);
    isFit = true;
  }

  /** Keeps the log's entries after this index, whatever a snapshot holds. */
  void keepLogAfter(long index) {
    keptAfter = index;
  }

  /**
   * Does what {@link Lead#capture} says, and returns the index of the last entry before the
   * instant. The log is kept from there on.
   */
  long capture(Tenure tenure, SlotSet slots, Runnable atInstant, Predicate<SnapshotView.Item> sink)
      throws IOException {
    record Capture(SnapshotView view, CompletableFuture<Progress> progress) {}
    synchronized (snapshotLock) {
      Capture capture =
          allKeys.holdFor(
              () -> {
                atInstant.run();
                return new Capture(allKeys.view(slots, sink), tenure.backlog.mark());
              });
      capture.view.run();
      long index = await(capture.progress).index();
      keepLogAfter(index);
      return index;
    }
  }

  /** Replaces the keys with those of the latest snapshot. */
  void reload(Loader loader) throws IOException {
    markUnfit();
    cancel(UNFIT);
    synchronized (snapshotLock) {
      adopt(loader.load());
    }
  }

  private void adopt(Recovery loaded) throws IOException {
    try {
      log.restartAt(Checkpoint.adopt(loaded.notes(), Objects.requireNonNull(charter), config));
      keyspace.holdings().restore(ShardState.ofNotes(loaded.notes()));
    } catch (IOException e) {
      throw new IOException("cannot use " + folder.snapshot() + ": " + e.getMessage(), e);
    }
    isFit = true;
  }

  private void cancel(String reason) {
    SnapshotWriter writer = running;
    if (writer != null) {
      writer.cancel(reason);
    }
  }

  @GuardedBy("snapshotLock")
  private Saved write(Runnable atInstant, boolean isFirst) throws IOException {
    FileHeader header =
        new FileHeader(
            FileHeader.Kind.SNAPSHOT_WITH_NOTES,
            folder.highestLogGeneration() + 1,
            ThreadLocalRandom.current().nextLong(),
            0);
    BlockWriter file = new BlockWriter(disk, folder.unfinishedSnapshot(), header);
    SnapshotWriter writer = new SnapshotWriter(file, block);
    running = writer;
    try {
      Cut cut;
      synchronized (betweenEntries) {
        if (!isFit && !isFirst) {
          throw new SnapshotCancelled(UNFIT);
        }
        cut = allKeys.holdFor(() -> cut(writer));
      }
      atInstant.run();
      cut.view.run();
      Progress progress = await(cut.progress);
      writer.addNotes(progress.checkpoint().toNotes(Objects.requireNonNull(charter), cut.settings));
      if (cut.shard != null) {
        writer.addNotes(cut.shard.toNotes());
      }
      writer.finish(cut.view.keys());
      file.close();
      shelf.publish(file.path(), progress.checkpoint().place());
      if (!isFirst) {
        long tailBytes =
            Math.min(MAX_TAIL_BYTES, config.get(Settings.AUTO_AOF_REWRITE_MIN_SIZE) / 4);
        consensus.purge(Math.min(keptAfter, log.tail().cutAfter(progress, tailBytes)));
      }
      return new Saved(cut.view.keys(), file.length(), cut.changes);
    } catch (IOException e) {
      file.discard();
      throw e;
    } finally {
      running = null;
    }
  }

  private Cut cut(SnapshotWriter writer) {
    Backlog own = backlog;
    return new Cut(
        allKeys.view(SlotSet.ALL, writer::add),
        keyspace.changes(),
        config.commandDefaults(),
        keyspace.holdings().state(),
        own == null ? CompletableFuture.completedFuture(log.progress()) : own.mark());
  }
}

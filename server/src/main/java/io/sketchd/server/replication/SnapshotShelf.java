package io.sketchd.server.replication;

import io.sketchd.server.storage.DataFolder;
import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.server.storage.FileInfo;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.SnapshotInfo;
import org.apache.ratis.statemachine.SnapshotRetentionPolicy;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.impl.SingleFileSnapshotInfo;
import org.apache.ratis.util.FileUtils;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the latest snapshot where a lone server would, and shows it to Ratis under a second name
 * that says its place. Ratis neither syncs a snapshot that it has received nor swaps it in
 * atomically, so only the first name counts after a crash.
 */
final class SnapshotShelf implements StateMachineStorage {
  private static final Pattern NAME = Pattern.compile("([0-9]{1,18})-([0-9]{1,18})\\.snapshot");

  private record Latest(Place place, @Nullable SnapshotInfo info) {}

  private final DataFolder folder;
  private final Disk disk;

  /** Ratis's folders for the snapshot that it sends, and for those that it is receiving. */
  private volatile @Nullable Path shown;

  private volatile @Nullable Path incoming;
  private volatile Latest latest = new Latest(Place.NONE, null);

  SnapshotShelf(DataFolder folder, Disk disk) {
    this.folder = folder;
    this.disk = disk;
  }

  Place latest() {
    return latest.place;
  }

  /** Notes the place of the snapshot that the folder had at start. */
  void startWith(Place place) {
    latest = new Latest(place, null);
  }

  @Override
  public synchronized void init(RaftStorage storage) throws IOException {
    Path forSending = storage.getStorageDir().getStateMachineDir().toPath();
    shown = forSending;
    incoming = storage.getStorageDir().getTmpDir().toPath();
    discardIncoming();
    // An install that was interrupted can leave the folder under another name.
    for (Path sibling : list(storage.getStorageDir().getRoot().toPath())) {
      if (sibling.toString().startsWith(forSending.toString())) {
        FileUtils.deleteFully(sibling);
      }
    }
    Files.createDirectories(forSending);
    if (latest.place.index() >= 0) {
      show(latest.place);
    }
  }

  @Override
  public @Nullable SnapshotInfo getLatestSnapshot() {
    return latest.info;
  }

  @Override
  public void format() {}

  @Override
  public void cleanupOldSnapshots(SnapshotRetentionPolicy policy) {}

  /**
   * Makes a finished file the folder's snapshot, unless a later one has been received meanwhile.
   */
  synchronized void publish(Path finished, Place place) throws IOException {
    if (place.index() < latest.place.index()) {
      Files.delete(finished);
      return;
    }
    disk.rename(finished, folder.snapshot());
    if (shown == null) {
      startWith(place);
    } else if (place.index() > latest.place.index()) {
      // Of two at one place the first stays shown, as a follower may be half way through it.
      show(place);
    }
  }

  /** Makes the snapshot that Ratis has just received the folder's, before Ratis drops its log. */
  synchronized void adoptIncoming() throws IOException {
    Place place = latest.place;
    Path received = null;
    for (Path transfer : list(Objects.requireNonNull(incoming))) {
      for (Path file : list(transfer)) {
        Matcher name = NAME.matcher(file.getFileName().toString());
        // Ratis writes the checksum once it has verified the whole file.
        if (name.matches()
            && Files.exists(Path.of(file + ".md5"))
            && Long.parseLong(name.group(2)) > place.index()) {
          place = new Place(Long.parseLong(name.group(1)), Long.parseLong(name.group(2)));
          received = file;
        }
      }
    }
    if (received == null) {
      throw new IOException("a snapshot that was received has gone");
    }
    Path unfinished = folder.group().resolve("received.tmp");
    link(unfinished, received);
    disk.makePrivate(unfinished);
    try (FileChannel channel = FileChannel.open(unfinished, StandardOpenOption.WRITE)) {
      disk.sync(unfinished, channel);
    }
    disk.rename(unfinished, folder.snapshot());
    describe(place);
  }

  /** Removes what earlier transfers have left, which could otherwise fill the disk. */
  void discardIncoming() throws IOException {
    for (Path transfer : list(Objects.requireNonNull(incoming))) {
      FileUtils.deleteFully(transfer);
    }
  }

  private void show(Place place) throws IOException {
    Path file = nameOf(place);
    link(file, folder.snapshot());
    describe(place);
    for (Path other : list(Objects.requireNonNull(shown))) {
      if (!other.equals(file)) {
        Files.delete(other);
      }
    }
  }

  private void describe(Place place) throws IOException {
    long size = Files.size(folder.snapshot());
    // A received file gets this name only a moment later, when Ratis moves its folder.
    FileInfo file =
        new FileInfo(nameOf(place), null) {
          @Override
          public long getFileSize() {
            return size;
          }
        };
    latest =
        new Latest(
            place,
            new SingleFileSnapshotInfo(file, TermIndex.valueOf(place.term(), place.index())));
  }

  private Path nameOf(Place place) {
    return Objects.requireNonNull(shown).resolve(place.term() + "-" + place.index() + ".snapshot");
  }

  private static void link(Path name, Path file) throws IOException {
    Files.deleteIfExists(name);
    try {
      Files.createLink(name, file);
    } catch (IOException | UnsupportedOperationException noHardLinks) {
      Files.copy(file, name);
    }
  }

  private static List<Path> list(Path directory) throws IOException {
    if (!Files.isDirectory(directory)) {
      return List.of();
    }
    try (Stream<Path> files = Files.list(directory)) {
      return files.toList();
    }
  }
}

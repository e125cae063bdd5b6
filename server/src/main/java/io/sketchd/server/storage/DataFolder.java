package io.sketchd.server.storage;

import static java.nio.file.StandardOpenOption.CREATE;
import static java.nio.file.StandardOpenOption.WRITE;

import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.log.LogReader;
import io.sketchd.server.storage.snapshot.SnapshotWriter;
import java.io.Closeable;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.channels.OverlappingFileLockException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The files in a data folder, and the lock that keeps a second server out of it. */
public final class DataFolder {
  public static final String SNAPSHOT_NAME = "sketchd.snapshot";

  private static final Pattern LOG_NAME =
      Pattern.compile("sketchd-([0-9]{1,18})\\.log(\\.pending)?");

  private final Path path;

  public DataFolder(Path path) {
    this.path = path;
  }

  public Path path() {
    return path;
  }

  /** Creates the folder if need be, checks that it can be written, and locks it. */
  public Closeable lock() throws IOException {
    FileChannel channel;
    try {
      if (!Files.isDirectory(path)) {
        Files.createDirectories(path);
      }
      if (!Files.isWritable(path)) {
        throw new IOException("permission denied");
      }
      channel = FileChannel.open(lockFile(), CREATE, WRITE);
    } catch (IOException e) {
      throw new IOException("cannot write to the data folder " + path + ": " + Disk.describe(e), e);
    }
    if (!tryLock(channel)) {
      channel.close();
      throw new IOException("the data folder " + path + " is in use by another sketchd");
    }
    return channel;
  }

  /** Tells whether there is a snapshot or a log, even an empty one. */
  public boolean hasFiles() throws IOException {
    return Files.isDirectory(path) && (Files.exists(snapshot()) || !allLogs().isEmpty());
  }

  /** Tells whether the files hold a key or a write, or are too damaged to tell. */
  public boolean holdsData() throws IOException {
    if (isMember()) {
      return true;
    }
    if (!hasFiles()) {
      return false;
    }
    if (Files.exists(snapshot()) && Files.size(snapshot()) != SnapshotWriter.EMPTY_FILE_BYTES) {
      return true;
    }
    for (Path log : allLogs().values()) {
      if (LogReader.mayHoldWrites(log)) {
        return true;
      }
    }
    return false;
  }

  /** Returns the names of the files that are not the lock, in order. */
  public List<String> otherFileNames() throws IOException {
    try (Stream<Path> listing = Files.list(path)) {
      return listing
          .filter(file -> Files.isRegularFile(file) && !file.equals(lockFile()))
          .map(file -> file.getFileName().toString())
          .sorted()
          .toList();
    }
  }

  /** Returns the subfolder in which a member of a group keeps all but its snapshot. */
  public Path group() {
    return path.resolve("group");
  }

  public Path memberFile() {
    return group().resolve("member");
  }

  public boolean isMember() {
    return Files.exists(memberFile());
  }

  Path lockFile() {
    return path.resolve("sketchd.lock");
  }

  public Path snapshot() {
    return path.resolve(SNAPSHOT_NAME);
  }

  public Path unfinishedSnapshot() {
    return path.resolve(SNAPSHOT_NAME + ".tmp");
  }

  Path log(long generation) {
    return path.resolve(String.format(Locale.ROOT, "sketchd-%08d.log", generation));
  }

  /** A log that continues no other has this name until the snapshot it starts from is finished. */
  Path pendingLog(long generation) {
    return Path.of(log(generation) + ".pending");
  }

  /** Returns the logs by generation, the pending ones or the others. */
  NavigableMap<Long, Path> logs(boolean pending) throws IOException {
    List<Path> files;
    try (Stream<Path> listing = Files.list(path)) {
      files = listing.toList();
    }
    NavigableMap<Long, Path> logs = new TreeMap<>();
    for (Path file : files) {
      Matcher name = LOG_NAME.matcher(file.getFileName().toString());
      if (name.matches() && pending == (name.group(2) != null)) {
        logs.put(Long.parseLong(name.group(1)), file);
      }
    }
    return logs;
  }

  public long highestLogGeneration() throws IOException {
    NavigableMap<Long, Path> all = allLogs();
    return all.isEmpty() ? 0 : all.lastKey();
  }

  /** Copies the snapshot and the logs, durably, into a new subfolder, which it returns. */
  Path keepCopy(Disk disk, String prefix) throws IOException {
    List<Path> files = new ArrayList<>(logs(false).values());
    files.addAll(logs(true).values());
    if (Files.exists(snapshot())) {
      files.add(snapshot());
    }
    Path copies = Files.createTempDirectory(path, prefix);
    for (Path file : files) {
      Path copy = Files.copy(file, copies.resolve(file.getFileName()));
      try (FileChannel channel = FileChannel.open(copy, WRITE)) {
        disk.sync(copy, channel);
      }
      disk.syncFolderOf(copy);
    }
    return copies;
  }

  /** Removes the logs that a snapshot of this generation has made needless. */
  public void retireLogsBefore(long generation) throws IOException {
    for (Path log : logs(false).headMap(generation).values()) {
      Files.delete(log);
    }
  }

  private NavigableMap<Long, Path> allLogs() throws IOException {
    NavigableMap<Long, Path> all = logs(false);
    all.putAll(logs(true));
    return all;
  }

  private static boolean tryLock(FileChannel channel) throws IOException {
    try {
      return channel.tryLock() != null;
    } catch (OverlappingFileLockException heldByThisProcess) {
      return false;
    }
  }
}

package io.sketchd.server.replication;

import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.apache.ratis.server.raftlog.segmented.LogSegmentPath;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Clears away two things that a crash can leave in the log, and that Ratis does not get past. */
final class LogRepair {
  private static final Logger logger = LoggerFactory.getLogger(LogRepair.class);

  private LogRepair() {}

  /** Returns the segments of the log in a folder, oldest first. */
  static List<LogSegmentPath> segmentsIn(Path log) throws IOException {
    try (Stream<Path> files = Files.list(log)) {
      return files
          .map(LogSegmentPath::matchLogSegment)
          .filter(Objects::nonNull)
          .sorted(Comparator.comparing(LogSegmentPath::getStartEnd))
          .toList();
    }
  }

  /** Mends a log that is not open, given the index of the folder's snapshot. */
  static void afterCrash(Path log, long snapshotIndex, Disk disk) throws IOException {
    List<LogSegmentPath> segments = segmentsIn(log);
    if (segments.isEmpty()
        || lastIndexOf(segments.get(segments.size() - 1), disk) >= snapshotIndex) {
      return;
    }
    // The node died having just received the snapshot. Ratis could not append after such a gap.
    for (LogSegmentPath segment : segments) {
      Files.delete(segment.getPath());
      disk.syncFolderOf(segment.getPath());
    }
  }

  /**
   * Cuts off a half-written entry. It was never synced, so nobody was told that this node has it.
   */
  private static long lastIndexOf(LogSegmentPath last, Disk disk) throws IOException {
    // Its name is log_FIRST-LAST, or log_inprogress_FIRST.
    Path file = last.getPath();
    String name = file.getFileName().toString();
    long index = Long.parseLong(name.replaceFirst(".*[-_]", ""));
    if (name.contains("-")) {
      return index;
    }
    OpenSegment segment = new OpenSegment(Files.readAllBytes(file));
    try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
      if (segment.endsTorn()) {
        logger.warn("{}: a torn last entry, at offset {}, is cut off", file, segment.soundBytes());
        channel.truncate(segment.soundBytes());
      }
      // Ratis takes all that it finds for synced.
      disk.sync(file, channel);
    }
    // Damage is for Ratis to report, and may hide entries after the snapshot.
    return segment.isDamaged() ? Long.MAX_VALUE : index + segment.soundEntries() - 1;
  }
}

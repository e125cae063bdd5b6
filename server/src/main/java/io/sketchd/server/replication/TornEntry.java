package io.sketchd.server.replication;

import io.sketchd.server.storage.file.Disk;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cuts off an entry that a kill or a power failure left half written. Ratis fills a segment with
 * zeros ahead of its entries, and then takes such an entry for damage and refuses to start. It had
 * not been synced, so nobody was told that this node has it.
 *
 * <p>A segment is 8 bytes of header, and entries: a varint length, the entry, and a CRC-32C of
 * both.
 */
final class TornEntry {
  private static final Logger logger = LoggerFactory.getLogger(TornEntry.class);
  private static final int HEADER_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  /** Each entry begins with this, the tag of its term. */
  private static final byte TERM_TAG = 8;

  private final byte[] segment;

  private TornEntry(byte[] segment) {
    this.segment = segment;
  }

  /** Mends the last segment in a folder, and syncs it, as Ratis assumes of all that it finds. */
  static void cutOff(Path log, Disk disk) throws IOException {
    try (DirectoryStream<Path> open = Files.newDirectoryStream(log, "log_inprogress_*")) {
      for (Path file : open) {
        int torn = new TornEntry(Files.readAllBytes(file)).find();
        try (FileChannel channel = FileChannel.open(file, StandardOpenOption.WRITE)) {
          if (torn >= 0) {
            logger.warn("{}: a torn last entry, at offset {}, is cut off", file, torn);
            channel.truncate(torn);
          }
          disk.sync(file, channel);
        }
      }
    }
  }

  /** Returns where the torn entry starts, or -1 if the segment is sound, or else damaged. */
  private int find() {
    int start = HEADER_BYTES;
    while (isSound(start)) {
      start = endOf(start);
    }
    if (isBlank(start, segment.length)
        || !hasUnwrittenSector(start)
        || IntStream.range(start + 1, segment.length).anyMatch(this::isSound)) {
      return -1;
    }
    return start;
  }

  private boolean hasUnwrittenSector(int start) {
    int end = Math.min(Math.max(endOf(start), start + 1), segment.length);
    for (int sector = start / SECTOR_BYTES * SECTOR_BYTES; sector < end; sector += SECTOR_BYTES) {
      if (isBlank(Math.max(sector, start), Math.min(sector + SECTOR_BYTES, segment.length))) {
        return true;
      }
    }
    return false;
  }

  private boolean isSound(int start) {
    int body = bodyOf(start);
    if (body >= segment.length || segment[body] != TERM_TAG) {
      return false;
    }
    int checksumAt = endOf(start) - Integer.BYTES;
    if (checksumAt <= body || checksumAt + Integer.BYTES > segment.length) {
      return false;
    }
    CRC32C crc = new CRC32C();
    crc.update(segment, start, checksumAt - start);
    return (int) crc.getValue() == ByteBuffer.wrap(segment).getInt(checksumAt);
  }

  /** Returns where the length of the entry that starts here ends. No length takes four bytes. */
  private int bodyOf(int start) {
    int last = start;
    while (last < segment.length && last < start + 2 && segment[last] < 0) {
      last++;
    }
    return last + 1;
  }

  private int endOf(int start) {
    int length = 0;
    for (int at = Math.min(bodyOf(start), segment.length) - 1; at >= start; at--) {
      length = length << 7 | (segment[at] & 0x7f);
    }
    return bodyOf(start) + length + Integer.BYTES;
  }

  private boolean isBlank(int from, int to) {
    return IntStream.range(from, to).allMatch(at -> segment[at] == 0);
  }
}

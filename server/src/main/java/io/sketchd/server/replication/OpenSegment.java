package io.sketchd.server.replication;

import java.nio.ByteBuffer;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;

/**
 * The bytes of the segment that Ratis was writing: 8 of header, entries, and zeros that it has put
 * ahead of them. An entry is a varint length, its body, and a CRC-32C of both.
 */
final class OpenSegment {
  private static final int HEADER_BYTES = 8;
  private static final int SECTOR_BYTES = 512;

  /** Each entry begins with this, the tag of its term. */
  private static final byte TERM_TAG = 8;

  private final byte[] segment;
  private int soundBytes = HEADER_BYTES;
  private int soundEntries;

  OpenSegment(byte[] segment) {
    this.segment = segment;
    while (isSound(soundBytes)) {
      soundBytes = endOf(soundBytes);
      soundEntries++;
    }
  }

  /** Returns how many entries come before the first that is not sound. */
  int soundEntries() {
    return soundEntries;
  }

  int soundBytes() {
    return soundBytes;
  }

  /** Tells whether what follows those was only half written, rather than damaged since. */
  boolean endsTorn() {
    return !isBlank(soundBytes, segment.length)
        && hasUnwrittenSector(soundBytes)
        && IntStream.range(soundBytes + 1, segment.length).noneMatch(this::isSound);
  }

  boolean isDamaged() {
    return !isBlank(soundBytes, segment.length) && !endsTorn();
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

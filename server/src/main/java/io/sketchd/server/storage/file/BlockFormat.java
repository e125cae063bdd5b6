package io.sketchd.server.storage.file;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/**
 * The framing that snapshots and logs share: {@code u32 flags and length, u32 payload checksum, u32
 * header checksum}, then the payload. Blocks from a FIRST to a LAST make a group of whole records.
 */
public final class BlockFormat {
  public static final int HEADER = 12;
  public static final int MAX_PAYLOAD = 1 << 20;
  static final int FIRST = 1 << 31;
  static final int LAST = 1 << 30;

  private final CRC32C crc = new CRC32C();
  private final ByteBuffer headerFields = ByteBuffer.allocate(16);

  /** Returns an empty block, ready for its payload to be put in. */
  public static ByteBuffer allocate(int payloadCapacity) {
    return ByteBuffer.allocateDirect(HEADER + payloadCapacity).position(HEADER);
  }

  static int length(int flagsAndLength) {
    return flagsAndLength & ~(FIRST | LAST);
  }

  /** Consumes {@code payload} and returns its checksum. */
  int payloadChecksum(ByteBuffer payload) {
    crc.reset();
    crc.update(payload);
    return (int) crc.getValue();
  }

  /** The block's offset is part of this, so that a block that is moved or repeated is noticed. */
  int headerChecksum(long offset, int flagsAndLength, int payloadChecksum) {
    return payloadChecksum(
        headerFields.clear().putLong(offset).putInt(flagsAndLength).putInt(payloadChecksum).flip());
  }
}

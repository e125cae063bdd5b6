package io.sketchd.server.rdb;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import org.jspecify.annotations.Nullable;

/**
 * What Redis's DUMP gives: {@code u8 type, the value, u16 RDB version, u64 CRC-64}.
 *
 * @param value stands at the value's start, and ends where that should
 */
public record RdbPayload(RdbType type, RdbInput value) {
  private static final int TRAILER_BYTES = Short.BYTES + Long.BYTES;

  /** Starts on a payload, or returns null unless its version is known and its checksum matches. */
  public static @Nullable RdbPayload open(byte[] data, int offset, int length) throws IOException {
    if (length < TRAILER_BYTES) {
      return null;
    }
    ByteBuffer trailer =
        ByteBuffer.wrap(data, offset + length - TRAILER_BYTES, TRAILER_BYTES)
            .order(ByteOrder.LITTLE_ENDIAN);
    int version = trailer.getChar();
    boolean fromValkey = version == RdbFile.VALKEY_VERSION;
    if ((version > RdbFile.NEWEST_VERSION && !fromValkey)
        || trailer.getLong() != Crc64.update(0, data, offset, length - Long.BYTES)) {
      return null;
    }
    RdbInput in = new RdbInput(data, offset, length - TRAILER_BYTES);
    return new RdbPayload(RdbType.read(in.unsignedByte(), fromValkey, in), in);
  }
}

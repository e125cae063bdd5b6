package io.sketchd.server.rdb;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** The CRC-64 that ends RDB files and DUMP payloads: Jones's polynomial, reflected, from zero. */
final class Crc64 {
  private static final long POLYNOMIAL = 0x95ac9329ac4bc9b5L;

  /** Entry {@code 256 * k + b} is for the byte {@code b} followed by {@code k} zero bytes. */
  private static final long[] TABLE = new long[256 * Long.BYTES];

  static {
    for (int i = 0; i < TABLE.length; i++) {
      long crc = i < 256 ? i : TABLE[i - 256];
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc >>> 1) ^ (-(crc & 1) & POLYNOMIAL);
      }
      TABLE[i] = crc;
    }
  }

  private Crc64() {}

  /** Returns the checksum of whatever gave {@code crc}, followed by these bytes. */
  static long update(long crc, byte[] data, int offset, int length) {
    ByteBuffer bytes = ByteBuffer.wrap(data, offset, length).order(ByteOrder.LITTLE_ENDIAN);
    while (bytes.remaining() >= Long.BYTES) {
      long word = crc ^ bytes.getLong();
      crc = 0;
      for (int k = 0; k < Long.BYTES; k++) {
        crc ^= TABLE[256 * (7 - k) + ((int) (word >>> (Byte.SIZE * k)) & 0xff)];
      }
    }
    while (bytes.hasRemaining()) {
      crc = (crc >>> Byte.SIZE) ^ TABLE[((int) crc ^ bytes.get()) & 0xff];
    }
    return crc;
  }
}

package io.sketchd.server.slot;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** The slot of a key, as the Redis Cluster specification defines it. */
public final class HashSlot {
  public static final int COUNT = 16_384;

  private static final int POLYNOMIAL = 0x1021;
  private static final char[] CRC_OF_BYTE = new char[256];

  static {
    for (int value = 0; value < CRC_OF_BYTE.length; value++) {
      int crc = value << 8;
      for (int bit = 0; bit < Byte.SIZE; bit++) {
        crc = (crc << 1) ^ ((crc & 0x8000) == 0 ? 0 : POLYNOMIAL);
      }
      CRC_OF_BYTE[value] = (char) crc;
    }
  }

  private HashSlot() {}

  public static int of(byte[] key) {
    return of(key, 0, key.length);
  }

  /** Only a key's hash tag counts if it has one: what is between its first '{' and the next '}'. */
  public static int of(byte[] key, int offset, int length) {
    int end = offset + length;
    int open = indexOf('{', key, offset, end);
    int close = indexOf('}', key, open + 1, end);
    return close < end && close > open + 1 ? crc(key, open + 1, close) : crc(key, offset, end);
  }

  /** Returns a short hash tag of this slot. */
  public static String tagOf(int slot) {
    return Tags.OF_SLOT[slot];
  }

  private static final class Tags {
    static final String[] OF_SLOT = new String[COUNT];

    static {
      for (int number = 0, missing = COUNT; missing > 0; number++) {
        String tag = Integer.toString(number, Character.MAX_RADIX);
        int slot = of(tag.getBytes(US_ASCII));
        if (OF_SLOT[slot] == null) {
          OF_SLOT[slot] = tag;
          missing--;
        }
      }
    }
  }

  private static int indexOf(char wanted, byte[] key, int from, int end) {
    int at = from;
    while (at < end && key[at] != wanted) {
      at++;
    }
    return at;
  }

  /** CRC-16/XMODEM. */
  private static int crc(byte[] key, int from, int end) {
    int crc = 0;
    for (int at = from; at < end; at++) {
      crc = (crc << 8) ^ CRC_OF_BYTE[((crc >> 8) ^ key[at]) & 0xff];
    }
    return crc & (COUNT - 1);
  }
}

package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.PagedArray;

/** Numbers of one width, up to 63 bits, packed end to end into little-endian words. */
final class PackedSlots {
  private PackedSlots() {}

  /** One word is spare, so that every slot can be read as two without a branch. */
  static long bytesFor(long slots, int width) {
    return (slots * width / Long.SIZE + 2) * Long.BYTES;
  }

  static long get(PagedArray words, int width, long slot) {
    long bit = slot * width;
    long low = words.getLong(bit >>> 6) >>> bit;
    long high = words.getLong((bit >>> 6) + 1) << 1 << ~bit;
    return (low | high) & ((1L << width) - 1);
  }

  static void set(PagedArray words, int width, long slot, long value) {
    long bit = slot * width;
    long word = bit >>> 6;
    long change = get(words, width, slot) ^ value;
    words.setLong(word, words.getLong(word) ^ (change << bit));
    long overhang = change >>> 1 >>> ~bit;
    if (overhang != 0) {
      words.setLong(word + 1, words.getLong(word + 1) ^ overhang);
    }
  }
}

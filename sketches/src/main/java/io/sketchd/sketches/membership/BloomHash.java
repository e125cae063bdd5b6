package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.hash.Murmur2;

/** Redis's double hashing: probe {@code i} of an item is {@code start + i * step}. */
final class BloomHash {
  static final long SEED = 0xc6a4a7935bd1e995L;

  private BloomHash() {}

  static long start(byte[] data, int offset, int length) {
    return Murmur2.hash64(data, offset, length, SEED);
  }

  static long step(byte[] data, int offset, int length, long start) {
    return Murmur2.hash64(data, offset, length, start);
  }

  /** Returns each item's start and step, side by side. */
  static long[] ofEach(ItemBatch items) {
    long[] hashes = new long[2 * items.size()];
    for (int i = 0; i < items.size(); i++) {
      byte[] data = items.array(i);
      int offset = items.offset(i);
      int length = items.length(i);
      long start = start(data, offset, length);
      hashes[2 * i] = start;
      hashes[2 * i + 1] = step(data, offset, length, start);
    }
    return hashes;
  }
}

package io.sketchd.sketches.internal.hash;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/**
 * Austin Appleby's MurmurHash2, which Redis's sketches are built on. Inputs can be crafted to
 * collide under every seed, so it must not index a hash table.
 */
public final class Murmur2 {
  private static final int MULTIPLIER_32 = 0x5bd1e995;
  private static final long MULTIPLIER_64 = 0xc6a4a7935bd1e995L;

  private static final VarHandle INT =
      MethodHandles.byteArrayViewVarHandle(int[].class, ByteOrder.LITTLE_ENDIAN);
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private Murmur2() {}

  /** Returns the 32-bit MurmurHash2 of a range of bytes. */
  public static int hash32(byte[] data, int offset, int length, int seed) {
    int hash = seed ^ length;
    int rest = length & 3;
    int wordsEnd = offset + length - rest;
    for (int at = offset; at < wordsEnd; at += 4) {
      hash = (hash * MULTIPLIER_32) ^ mixedWord32(data, at);
    }
    if (rest != 0) {
      hash = (hash ^ (int) tail(data, wordsEnd, rest)) * MULTIPLIER_32;
    }
    return finish32(hash);
  }

  /**
   * Sets each {@code hashes[seed]} to the {@link #hash32} with that seed. It is faster than a call
   * for each, since four seeds share the work of reading and mixing the input.
   */
  public static void hash32ForEachSeed(byte[] data, int offset, int length, int[] hashes) {
    int rest = length & 3;
    int wordsEnd = offset + length - rest;
    int tail = rest == 0 ? 0 : (int) tail(data, wordsEnd, rest);
    int tailMultiplier = rest == 0 ? 1 : MULTIPLIER_32;
    int last = hashes.length - 1;
    for (int seed = 0; seed <= last; seed += 4) {
      int a = seed ^ length;
      int b = a ^ 1;
      int c = a ^ 2;
      int d = a ^ 3;
      for (int at = offset; at < wordsEnd; at += 4) {
        int word = mixedWord32(data, at);
        a = (a * MULTIPLIER_32) ^ word;
        b = (b * MULTIPLIER_32) ^ word;
        c = (c * MULTIPLIER_32) ^ word;
        d = (d * MULTIPLIER_32) ^ word;
      }
      // Stored backwards, so that a hash with no place of its own is overwritten by the right one.
      hashes[Math.min(seed + 3, last)] = finish32((d ^ tail) * tailMultiplier);
      hashes[Math.min(seed + 2, last)] = finish32((c ^ tail) * tailMultiplier);
      hashes[Math.min(seed + 1, last)] = finish32((b ^ tail) * tailMultiplier);
      hashes[seed] = finish32((a ^ tail) * tailMultiplier);
    }
  }

  /** Returns the MurmurHash64A of a range of bytes. */
  public static long hash64(byte[] data, int offset, int length, long seed) {
    long hash = seed ^ (length * MULTIPLIER_64);
    int rest = length & 7;
    int wordsEnd = offset + length - rest;
    for (int at = offset; at < wordsEnd; at += 8) {
      long word = (long) LONG.get(data, at) * MULTIPLIER_64;
      hash = (hash ^ ((word ^ (word >>> 47)) * MULTIPLIER_64)) * MULTIPLIER_64;
    }
    if (rest != 0) {
      hash = (hash ^ tail(data, wordsEnd, rest)) * MULTIPLIER_64;
    }
    hash = (hash ^ (hash >>> 47)) * MULTIPLIER_64;
    return hash ^ (hash >>> 47);
  }

  private static int mixedWord32(byte[] data, int offset) {
    int word = (int) INT.get(data, offset) * MULTIPLIER_32;
    return (word ^ (word >>> 24)) * MULTIPLIER_32;
  }

  private static int finish32(int state) {
    int hash = (state ^ (state >>> 13)) * MULTIPLIER_32;
    return hash ^ (hash >>> 15);
  }

  /** Reads one to seven bytes as a little-endian number: in one load, where the array allows. */
  private static long tail(byte[] data, int offset, int count) {
    if (offset <= data.length - Long.BYTES) {
      return (long) LONG.get(data, offset) & ((1L << (count * 8)) - 1);
    }
    long value = 0;
    for (int i = count - 1; i >= 0; i--) {
      value = (value << 8) | (data[offset + i] & 0xff);
    }
    return value;
  }
}

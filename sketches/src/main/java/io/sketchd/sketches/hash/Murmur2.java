package io.sketchd.sketches.hash;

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
      int word = (int) INT.get(data, at) * MULTIPLIER_32;
      hash = (hash * MULTIPLIER_32) ^ ((word ^ (word >>> 24)) * MULTIPLIER_32);
    }
    if (rest != 0) {
      hash = (hash ^ (int) tail(data, wordsEnd, rest)) * MULTIPLIER_32;
    }
    hash = (hash ^ (hash >>> 13)) * MULTIPLIER_32;
    return hash ^ (hash >>> 15);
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

package io.sketchd.server.text;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;

/** Compares names. {@link Arrays#equals} is built for long ranges, and takes twice as long. */
public final class ShortBytes {
  private static final int LONGEST = 64;
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.nativeOrder());

  private ShortBytes() {}

  public static boolean equal(byte[] left, int leftAt, byte[] right, int rightAt, int length) {
    if (length > LONGEST) {
      return Arrays.equals(left, leftAt, leftAt + length, right, rightAt, rightAt + length);
    }
    long difference = 0;
    if (length < Long.BYTES) {
      for (int i = 0; i < length; i++) {
        difference |= left[leftAt + i] ^ right[rightAt + i];
      }
      return difference == 0;
    }
    // Names that differ mostly do so at the end.
    int last = length - Long.BYTES;
    if (word(left, leftAt + last) != word(right, rightAt + last)) {
      return false;
    }
    for (int i = 0; i < last; i += Long.BYTES) {
      difference |= word(left, leftAt + i) ^ word(right, rightAt + i);
    }
    return difference == 0;
  }

  private static long word(byte[] data, int at) {
    return (long) LONG.get(data, at);
  }
}

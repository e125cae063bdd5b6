package io.sketchd.protocol;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.stream.LongStream;

/** Lays out decimal digits in plain or scientific notation, choosing between them as Redis does. */
final class DecimalLayout {
  private static final int MAX_TRAILING_ZEROS = 7;
  private static final int MAX_DECIMAL_PLACES = 6;

  /** Numbers within this many powers of ten of 1 are plain, however many places they have. */
  private static final int MAX_PLAIN_MAGNITUDE = 3;

  private static final long[] POWERS_OF_TEN =
      LongStream.iterate(1, power -> power * 10).limit(19).toArray();

  private static final int EIGHT_DIGITS = 100_000_000;
  private static final VarHandle LONG =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.LITTLE_ENDIAN);

  private DecimalLayout() {}

  static long powerOfTen(int exponent) {
    return POWERS_OF_TEN[exponent];
  }

  /** Writes {@code digits * 10^exponent}, which is positive, and returns the end offset. */
  static int write(long digits, int exponent, byte[] target, int offset) {
    int count = countDigits(digits);
    int magnitude = exponent + count - 1;
    if (exponent >= 0 && exponent <= MAX_TRAILING_ZEROS) {
      int end = writePadded(digits, count, target, offset);
      Arrays.fill(target, end, end + exponent, (byte) '0');
      return end + exponent;
    }
    if (exponent < 0
        && (-exponent <= MAX_DECIMAL_PLACES || Math.abs(magnitude) <= MAX_PLAIN_MAGNITUDE)) {
      return writeWithPoint(digits, Math.max(magnitude + 1, 1), -exponent, target, offset);
    }
    int at =
        count == 1
            ? writePadded(digits, 1, target, offset)
            : writeWithPoint(digits, 1, count - 1, target, offset);
    target[at++] = 'e';
    target[at++] = (byte) (magnitude < 0 ? '-' : '+');
    return writeWhole(Math.abs(magnitude), target, at);
  }

  /** Writes a number that is not negative, and returns the end offset. */
  static int writeWhole(long value, byte[] target, int offset) {
    return writePadded(value, countDigits(value), target, offset);
  }

  private static int writeWithPoint(long digits, int before, int after, byte[] target, int offset) {
    int end = writePadded(digits, before + after, target, offset + 1);
    for (int i = offset; i < offset + before; i++) {
      target[i] = target[i + 1];
    }
    target[offset + before] = '.';
    return end;
  }

  private static int writePadded(long value, int width, byte[] target, int offset) {
    long rest = value;
    int at = offset + width;
    for (; at - offset >= Long.BYTES; at -= Long.BYTES, rest /= EIGHT_DIGITS) {
      LONG.set(target, at - Long.BYTES, eightDigits((int) (rest % EIGHT_DIGITS)));
    }
    while (at - offset >= 2) {
      int pair = (int) (rest % 100);
      rest /= 100;
      target[--at] = (byte) ('0' + pair % 10);
      target[--at] = (byte) ('0' + pair / 10);
    }
    if (at > offset) {
      target[offset] = (byte) ('0' + rest);
    }
    return offset + width;
  }

  /** Splits into halves, pairs and digits, each step dividing all lanes of the word at once. */
  private static long eightDigits(int value) {
    long halves = (value / 10_000) | ((long) (value % 10_000) << 32);
    long hundreds = ((halves * 10_486) >>> 20) & 0x7f_0000_007fL;
    long pairs = hundreds | ((halves - 100 * hundreds) << 16);
    long tens = ((pairs * 103) >>> 10) & 0x0f_000f_000f_000fL;
    return tens | ((pairs - 10 * tens) << 8) | 0x3030_3030_3030_3030L;
  }

  private static int countDigits(long value) {
    // 1233 / 4096 is just under log10(2), so the guess is the count or one less.
    int guess = ((Long.SIZE - Long.numberOfLeadingZeros(value)) * 1233) >> 12;
    return (value | 1) >= POWERS_OF_TEN[guess] ? guess + 1 : guess;
  }
}

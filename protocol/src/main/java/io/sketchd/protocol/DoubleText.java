package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.US_ASCII;

/** Doubles as Redis writes them in replies and reads them in arguments, byte for byte. */
public final class DoubleText {
  /** The most bytes that {@link #write} writes: a sign, 18 digits and 7 zeros. */
  public static final int MAX_LENGTH = 26;

  /** Whole numbers up to this size are written in full, even past the digits that matter. */
  private static final double MAX_WRITTEN_IN_FULL = 0x1p62;

  private static final byte[] NAN = "nan".getBytes(US_ASCII);
  private static final byte[] INFINITY = "inf".getBytes(US_ASCII);

  private DoubleText() {}

  /**
   * Writes text that reads back as exactly {@code value}, without allocating.
   *
   * @param target has room for {@link #MAX_LENGTH} bytes from {@code offset}
   * @return the offset just past the text
   */
  public static int write(double value, byte[] target, int offset) {
    if (Double.isNaN(value)) {
      return copy(NAN, target, offset);
    }
    int at = offset;
    if (Double.doubleToRawLongBits(value) < 0) {
      target[at++] = '-';
    }
    double magnitude = Math.abs(value);
    if (magnitude <= MAX_WRITTEN_IN_FULL && magnitude == Math.rint(magnitude)) {
      return DecimalLayout.writeWhole((long) magnitude, target, at);
    }
    return Double.isInfinite(magnitude)
        ? copy(INFINITY, target, at)
        : Grisu2.write(magnitude, target, at);
  }

  /** Returns the text that {@link #write} writes. */
  public static String toString(double value) {
    byte[] text = new byte[MAX_LENGTH];
    return new String(text, 0, write(value, text, 0), US_ASCII);
  }

  /**
   * Reads a float argument, such as a score or an argument of a sketch command: a decimal or
   * hexadecimal number, {@code inf} or {@code infinity}, with an optional sign and no spaces.
   *
   * @return NaN if the text is anything else, or is far too large or too small for a double
   */
  public static double parse(byte[] data, int offset, int length) {
    return DoubleParser.parseInRange(data, offset, offset + length);
  }

  /**
   * Reads one end of a score range, after its {@code (} if it has one. Redis is more lenient here
   * than in {@link #parse}: the text ends at a zero byte and may start with white space, no text is
   * 0, and a number out of range becomes infinite or 0.
   *
   * @return NaN if the text is not a number
   */
  public static double parseRangeBound(byte[] data, int offset, int length) {
    int end = offset;
    while (end < offset + length && data[end] != 0) {
      end++;
    }
    if (end == offset) {
      return 0;
    }
    int start = offset;
    while (start < end && (data[start] == ' ' || (data[start] >= '\t' && data[start] <= '\r'))) {
      start++;
    }
    return DoubleParser.parse(data, start, end);
  }

  private static int copy(byte[] text, byte[] target, int offset) {
    System.arraycopy(text, 0, target, offset, text.length);
    return offset + text.length;
  }
}

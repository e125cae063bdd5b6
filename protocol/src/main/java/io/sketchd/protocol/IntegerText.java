package io.sketchd.protocol;

/** Decimal integers as Redis spells them: an optional minus, no plus, no leading zero, no space. */
public final class IntegerText {
  /** The longest text that {@link #write} produces. */
  public static final int MAX_LENGTH = 20;

  private IntegerText() {}

  /**
   * Parses a range of bytes.
   *
   * @throws NumberFormatException if it is not such an integer, or does not fit a long
   */
  public static long parse(byte[] data, int offset, int length) {
    if (length == 1 && data[offset] == '0') {
      return 0;
    }
    int end = offset + length;
    boolean negative = length > 0 && data[offset] == '-';
    int at = negative ? offset + 1 : offset;
    if (at == end || data[at] == '0' || end - at >= MAX_LENGTH) {
      throw new NotAnInteger();
    }
    // Nineteen digits always fit an unsigned long.
    long magnitude = 0;
    for (; at < end; at++) {
      int digit = data[at] - '0';
      if (digit < 0 || digit > 9) {
        throw new NotAnInteger();
      }
      magnitude = magnitude * 10 + digit;
    }
    if (magnitude < 0 && !(negative && magnitude == Long.MIN_VALUE)) {
      throw new NotAnInteger();
    }
    return negative ? -magnitude : magnitude;
  }

  /** Writes {@code value} at {@code offset} and returns the offset of its end. */
  public static int write(long value, byte[] target, int offset) {
    if (value >= 0 && value < 10) {
      target[offset] = (byte) ('0' + value);
      return offset + 1;
    }
    int start = offset;
    if (value < 0) {
      target[start++] = '-';
    }
    // Counting in negatives lets Long.MIN_VALUE take the same path.
    long rest = value < 0 ? value : -value;
    int end = start + 1;
    for (long bound = -10; rest <= bound && end - start < MAX_LENGTH - 1; bound *= 10) {
      end++;
    }
    for (int at = end - 1; at >= start; at--) {
      target[at] = (byte) ('0' - rest % 10);
      rest /= 10;
    }
    return end;
  }

  /** Has no stack trace, since bad input is ordinary and must be cheap to refuse. */
  private static final class NotAnInteger extends NumberFormatException {
    private static final long serialVersionUID = 1;

    NotAnInteger() {
      super("not an integer, or out of range");
    }

    @Override
    public synchronized Throwable fillInStackTrace() {
      return this;
    }
  }
}

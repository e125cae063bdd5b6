package io.sketchd.protocol;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/**
 * A command's name (argument 0) and its arguments, as ranges of one byte array. It is a reusable
 * view: whoever fills it says how long it stays valid, and {@link #copy} outlives that.
 */
public final class Request {
  private static final int INITIAL_ARGUMENTS = 8;

  private byte[] data = {};
  // The offset, then the length, of each argument.
  private int[] ranges = new int[2 * INITIAL_ARGUMENTS];
  private int count;
  private long totalLength;

  /** Creates a request with no arguments. */
  public Request() {}

  /** Returns a request holding copies of these arguments. */
  public static Request of(List<byte[]> arguments) {
    Request request = new Request();
    request.reset(new byte[arguments.stream().mapToInt(argument -> argument.length).sum()]);
    arguments.forEach(argument -> request.append(argument, 0, argument.length));
    return request;
  }

  /** Drops all arguments, and makes later ones ranges of {@code data}. */
  @SuppressWarnings("ReferenceEquality")
  public void reset(byte[] data) {
    // Storing a reference costs a collector barrier, and the array seldom changes.
    if (this.data != data) {
      this.data = data;
    }
    count = 0;
    totalLength = 0;
  }

  /** Appends an argument. */
  public void add(int offset, int length) {
    if (isFull()) {
      ranges = Arrays.copyOf(ranges, 2 * ranges.length);
    }
    ranges[2 * count] = offset;
    ranges[2 * count + 1] = length;
    count++;
    totalLength += length;
  }

  /** Returns the number of arguments, counting the name. */
  public int count() {
    return count;
  }

  /** Returns the array that holds every argument. */
  public byte[] data() {
    return data;
  }

  /** Returns where an argument starts in {@link #data}. */
  public int offset(int index) {
    return ranges[2 * Objects.checkIndex(index, count)];
  }

  /** Returns an argument's length in bytes. */
  public int length(int index) {
    return ranges[2 * Objects.checkIndex(index, count) + 1];
  }

  /** Returns the sum of all arguments' lengths. */
  public long totalLength() {
    return totalLength;
  }

  /** Returns a copy of an argument. */
  public byte[] bytes(int index) {
    return Arrays.copyOfRange(data, offset(index), offset(index) + length(index));
  }

  /** Returns at most {@code maxLength} bytes of an argument, each as one character. */
  public String text(int index, int maxLength) {
    return new String(data, offset(index), Math.min(length(index), maxLength), ISO_8859_1);
  }

  /** Tells whether an argument is the upper-case ASCII {@code keyword}, in any letter case. */
  public boolean is(int index, String keyword) {
    if (length(index) != keyword.length()) {
      return false;
    }
    int offset = offset(index);
    for (int i = 0; i < keyword.length(); i++) {
      int c = data[offset + i];
      if ((c >= 'a' && c <= 'z' ? c - ('a' - 'A') : c) != keyword.charAt(i)) {
        return false;
      }
    }
    return true;
  }

  /** Returns a request that shares nothing with this one. */
  public Request copy() {
    Request copy = new Request();
    copy.reset(new byte[Math.toIntExact(totalLength)]);
    for (int i = 0; i < count; i++) {
      copy.append(data, offset(i), length(i));
    }
    return copy;
  }

  boolean isFull() {
    return 2 * count == ranges.length;
  }

  long indexBytes() {
    return (long) Integer.BYTES * ranges.length;
  }

  /** Follows the arguments to another array, in which they stand {@code distance} earlier. */
  void moveTo(byte[] newData, int distance) {
    data = newData;
    for (int i = 0; i < count; i++) {
      ranges[2 * i] -= distance;
    }
  }

  private void append(byte[] source, int offset, int length) {
    System.arraycopy(source, offset, data, (int) totalLength, length);
    add((int) totalLength, length);
  }
}

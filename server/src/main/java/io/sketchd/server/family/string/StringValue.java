package io.sketchd.server.family.string;

import static java.nio.charset.StandardCharsets.US_ASCII;

import io.sketchd.protocol.IntegerText;
import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Sharing;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Arrays;
import java.util.List;

/** A string of bytes that can be overwritten and extended in place. */
final class StringValue implements Sketch<StringValue>, CopyCost {
  /** The longest string, whatever {@code proto-max-bulk-len} says. */
  static final int MAX_LENGTH = 1 << 30;

  // Nothing here depends on the encoding: it is only what Redis would say of the same history.
  private static final List<String> ENCODINGS = List.of("raw", "embstr", "int");
  private static final byte RAW = 0;
  private static final byte EMBEDDED = 1;
  private static final byte INTEGER = 2;

  /** The most bytes, of key and value together, that Redis 8.8 calls {@code embstr}. */
  private static final int MAX_EMBEDDED = 41;

  /** A savepoint clones this much as quickly as it records a change. */
  private static final int MAX_SAVED_WHOLE = 2048;

  private static final int VERSION = 1;
  private static final long SHALLOW_SIZE = Footprint.object(1, Integer.BYTES + 2);

  /**
   * A {@code byte[]} or {@link SharedBytes}, in one field because a second would add eight bytes to
   * every string. Beyond the length there are only zeros, since a string never shrinks.
   */
  private Object content;

  private int length;
  private byte encoding;
  private boolean hasGrown;

  private StringValue(Object content, int length, byte encoding, boolean hasGrown) {
    this.content = content;
    this.length = length;
    this.encoding = encoding;
    this.hasGrown = hasGrown;
  }

  /** Returns a string that a client gave. This and the other factories keep the array. */
  static StringValue of(byte[] bytes, int keyLength) {
    return isInteger(bytes)
        ? new StringValue(bytes, bytes.length, INTEGER, false)
        : ofText(bytes, keyLength);
  }

  /** As {@link #of}, but it is not said to be an integer even if it spells one. */
  static StringValue ofText(byte[] bytes, int keyLength) {
    boolean embedded = bytes.length <= MAX_EMBEDDED - keyLength;
    return new StringValue(bytes, bytes.length, embedded ? EMBEDDED : RAW, false);
  }

  static StringValue ofRaw(byte[] bytes) {
    return new StringValue(bytes, bytes.length, RAW, false);
  }

  static StringValue ofInteger(long value) {
    byte[] digits = Long.toString(value).getBytes(US_ASCII);
    return new StringValue(digits, digits.length, INTEGER, false);
  }

  static long sizeFor(int capacity) {
    return SHALLOW_SIZE + Footprint.array(capacity, 1);
  }

  static StringValue readFrom(DataInput in, MemoryBudget budget) throws IOException {
    if (in.readUnsignedByte() != VERSION) {
      throw new SketchFormatException("a string has a layout that is unknown to this release");
    }
    int encoding = in.readUnsignedByte();
    boolean hasGrown = in.readBoolean();
    int length = in.readInt();
    if (encoding >= ENCODINGS.size() || length < 0 || length > MAX_LENGTH) {
      throw new SketchFormatException("a string has an invalid encoding or length");
    }
    int capacity = hasGrown ? withRoomToGrow(length) : length;
    budget.reserve(sizeFor(capacity));
    byte[] bytes = new byte[capacity];
    in.readFully(bytes, 0, length);
    return new StringValue(bytes, length, (byte) encoding, hasGrown);
  }

  /** Returns an array that starts with the string, and that the caller must not change. */
  byte[] array() {
    return content instanceof byte[] bytes ? bytes : ((SharedBytes) content).array();
  }

  int length() {
    return length;
  }

  String encoding() {
    return ENCODINGS.get(encoding);
  }

  /**
   * Overwrites {@code count} bytes from {@code position} on, padding with zeros up to there. If the
   * budget refuses, nothing has changed.
   */
  void write(int position, byte[] source, int offset, int count, MemoryBudget budget) {
    int end = position + count;
    if (end > length && (!hasGrown || end > array().length)) {
      int capacity = withRoomToGrow(end);
      budget.reserve(Footprint.array(capacity, 1));
      if (content instanceof SharedBytes shared) {
        shared.grow(capacity);
      } else {
        content = Arrays.copyOf(array(), capacity);
      }
      hasGrown = true;
    }
    if (content instanceof SharedBytes shared) {
      // A clone is not reserved: it is charged to the copy that makes it necessary.
      shared.write(position, source, offset, count);
    } else {
      System.arraycopy(source, offset, array(), position, count);
    }
    length = Math.max(length, end);
    encoding = RAW;
  }

  @Override
  public long sizeInBytes() {
    return sizeFor(array().length);
  }

  @Override
  public StringValue copy() {
    Purpose purpose = Journal.isOpening() ? Purpose.SAVEPOINT : Purpose.SNAPSHOT;
    if (!isClonedFor(purpose) && content instanceof byte[] bytes) {
      content = new SharedBytes(bytes);
    }
    Object copied = content instanceof SharedBytes shared ? shared.copy() : array().clone();
    return new StringValue(copied, length, encoding, hasGrown);
  }

  @Override
  public long copyCost(Purpose purpose) {
    return isClonedFor(purpose) ? sizeInBytes() : SHALLOW_SIZE + 3 * Sharing.SIZE;
  }

  /** Tells whether a copy holds the same array, which the next write must then clone. */
  boolean isShared() {
    return content instanceof SharedBytes shared && shared.isShared();
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    out.writeByte(VERSION);
    out.writeByte(encoding);
    out.writeBoolean(hasGrown);
    out.writeInt(length);
    out.write(array(), 0, length);
  }

  private boolean isClonedFor(Purpose purpose) {
    return array().length
        <= (purpose == Purpose.SAVEPOINT ? MAX_SAVED_WHOLE : Sharing.CLONED_BYTES);
  }

  /** Rounds up by at most an eighth: geometric growth that follows from the length alone. */
  private static int withRoomToGrow(int length) {
    int step = Math.max(16, Integer.highestOneBit(length) / 8);
    return (length + step - 1) & -step;
  }

  private static boolean isInteger(byte[] bytes) {
    // Most strings fail the first test, which spares them an exception.
    if (bytes.length == 0 || bytes.length > IntegerText.MAX_LENGTH || bytes[0] > '9') {
      return false;
    }
    try {
      IntegerText.parse(bytes, 0, bytes.length);
      return true;
    } catch (NumberFormatException e) {
      return false;
    }
  }
}

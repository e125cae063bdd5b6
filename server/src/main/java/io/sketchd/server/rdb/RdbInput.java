package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;
import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import org.jspecify.annotations.Nullable;

/**
 * RDB's numbers and strings, read from a file or an array. No length is handed on that the bytes
 * left could not honour, so a few bytes cannot ask for much memory or time.
 */
public final class RdbInput {
  private static final String CUT_SHORT = "the data ends too early";
  private static final int WINDOW_BYTES = 64 * 1024;

  // A length's first byte. Below LENGTH_32, its top two bits choose between 6 and 14 bits.
  private static final int LENGTH_14 = 0x40;
  private static final int LENGTH_32 = 0x80;
  private static final int LENGTH_64 = 0x81;

  // In place of its length, a string may have one of these.
  private static final int INTEGER_8 = 0xc0;
  private static final int INTEGER_32 = 0xc2;
  private static final int COMPRESSED = 0xc3;

  private final @Nullable FileChannel file;
  private final ByteBuffer window;
  private final long size;
  private long windowStart;

  /** Reads the first {@code size} bytes of a file. */
  RdbInput(FileChannel file, long size) {
    this.file = file;
    this.window = ByteBuffer.allocate(WINDOW_BYTES).limit(0);
    this.size = size;
  }

  RdbInput(byte[] data, int offset, int length) {
    this.file = null;
    this.window = ByteBuffer.wrap(data, offset, length).slice();
    this.size = length;
  }

  public long position() {
    return windowStart + window.position();
  }

  public long remaining() {
    return size - position();
  }

  /** Goes to a position that this has been at, or that {@link #remaining} allows. */
  public void seek(long position) {
    if (position >= windowStart && position <= windowStart + window.limit()) {
      window.position((int) (position - windowStart));
    } else {
      windowStart = position;
      window.limit(0);
    }
  }

  int unsignedByte() throws IOException {
    if (!window.hasRemaining()) {
      refill();
    }
    return window.get() & 0xff;
  }

  /** Reads a signed integer of one to eight bytes. */
  long littleEndian(int bytes) throws IOException {
    return Long.reverseBytes(bigEndian(bytes)) >> (Long.SIZE - Byte.SIZE * bytes);
  }

  /** Reads an unsigned integer of up to eight bytes. */
  long bigEndian(int bytes) throws IOException {
    long value = 0;
    for (int i = 0; i < bytes; i++) {
      value = (value << Byte.SIZE) | unsignedByte();
    }
    return value;
  }

  double binaryDouble() throws IOException {
    return Double.longBitsToDouble(littleEndian(Double.BYTES));
  }

  /** Reads what RDB calls a length: any unsigned 64-bit number. */
  long number() throws IOException {
    return number(unsignedByte());
  }

  /** Reads how many things follow, each of at least one byte. */
  long count() throws IOException {
    return available(number());
  }

  /** Starts on a string, which must be read to its end or skipped before anything else is read. */
  public RdbString string() throws IOException {
    int first = unsignedByte();
    if (first >= INTEGER_8 && first <= INTEGER_32) {
      byte[] digits = Long.toString(littleEndian(1 << (first - INTEGER_8))).getBytes(US_ASCII);
      return new RdbInput(digits, 0, digits.length).plainString(digits.length);
    }
    if (first != COMPRESSED) {
      return plainString(number(first));
    }
    long stored = number();
    long length = number();
    return new LzfString(this, available(stored), length);
  }

  /** Starts on a string whose length has been read already. */
  RdbString plainString(long length) throws RdbException {
    return new RdbString(this, available(length), length);
  }

  void skip(long bytes) throws RdbException {
    seek(position() + available(bytes));
  }

  void readFully(byte[] target, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      if (!window.hasRemaining()) {
        refill();
      }
      int step = Math.min(length - done, window.remaining());
      window.get(target, offset + done, step);
      done += step;
    }
  }

  private long number(int first) throws IOException {
    if (first < LENGTH_32) {
      return first < LENGTH_14 ? first : ((first - LENGTH_14) << Byte.SIZE) | unsignedByte();
    }
    check(first <= LENGTH_64, "a length has an unknown encoding");
    return bigEndian(first == LENGTH_32 ? Integer.BYTES : Long.BYTES);
  }

  private long available(long bytes) throws RdbException {
    check(bytes >= 0 && bytes <= remaining(), CUT_SHORT);
    return bytes;
  }

  private void refill() throws IOException {
    if (file == null || remaining() <= 0) {
      throw new RdbException(CUT_SHORT);
    }
    windowStart = position();
    window.clear().limit((int) Math.min(WINDOW_BYTES, size - windowStart));
    check(file.read(window, windowStart) > 0, "the file shrank while it was being read");
    window.flip();
  }
}

package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;

import io.sketchd.sketches.memory.MemoryBudget;
import java.io.IOException;
import java.io.InputStream;
import java.util.Objects;

/** The bytes of one string, as a stream: a filter's may be more than an array holds. */
public class RdbString extends InputStream {
  /** As much as a key, a member or a string value can be in sketchd. */
  private static final int MAX_ARRAY = 1 << 30;

  final RdbInput in;

  /** Where in the input the stored form ends. */
  final long end;

  private final long length;
  private long left;

  RdbString(RdbInput in, long storedLength, long length) {
    this.in = in;
    this.end = in.position() + storedLength;
    this.length = length;
    this.left = length;
  }

  /** Returns the whole length, once decompressed. */
  public final long length() {
    return length;
  }

  /** Reads the whole string, having asked the budget for its length. */
  public final byte[] toArray(MemoryBudget budget) throws IOException {
    check(length <= MAX_ARRAY, "a string is longer than 1 GiB");
    budget.reserve(length);
    byte[] bytes = new byte[(int) length];
    readNBytes(bytes, 0, bytes.length);
    return bytes;
  }

  /** Moves the input past the string, without decompressing it. */
  public final void skipAll() {
    left = 0;
    in.seek(end);
  }

  @Override
  public final int read() throws IOException {
    byte[] one = new byte[1];
    return read(one, 0, 1) < 0 ? -1 : one[0] & 0xff;
  }

  @Override
  public final int read(byte[] target, int offset, int count) throws IOException {
    Objects.checkFromIndexSize(offset, count, target.length);
    if (left == 0) {
      return count == 0 ? 0 : -1;
    }
    int step = (int) Math.min(count, left);
    decode(target, offset, step);
    left -= step;
    return step;
  }

  /** Gives exactly so many more bytes, which the length allows. */
  void decode(byte[] target, int offset, int count) throws IOException {
    in.readFully(target, offset, count);
  }
}

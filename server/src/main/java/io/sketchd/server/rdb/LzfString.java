package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;

import java.io.IOException;
import java.util.Arrays;

/** A compressed string, decoded a piece at a time. */
final class LzfString extends RdbString {
  /*
   * LZF is a series of steps. 000nnnnn is followed by n + 1 literal bytes. nnnddddd dddddddd copies
   * n + 2 bytes from d + 1 bytes back; if n is 7, a byte between those two is added to it.
   *
   * The LZF libraries for Java decode whole arrays only, which a large filter does not fit.
   */

  private static final String DAMAGED = "a compressed string is damaged";
  private static final int MAX_LITERAL = 32;
  private static final int LONG_COPY = 7;
  private static final int MAX_COPY = LONG_COPY + 255 + 2;
  private static final int MAX_EXPANSION = MAX_COPY / 3;
  private static final int MAX_DISTANCE = 1 << 13;
  private static final int BUFFER_BYTES = 64 * 1024;

  private byte[] buffer = {};
  private int given;
  private int filled;
  private long undecoded;

  LzfString(RdbInput in, long storedLength, long length) throws RdbException {
    super(in, storedLength, length);
    check(length > 0 && length <= storedLength * MAX_EXPANSION, DAMAGED);
    undecoded = length;
  }

  @Override
  void decode(byte[] target, int offset, int count) throws IOException {
    for (int done = 0; done < count; ) {
      if (given == filled) {
        refill();
      }
      int step = Math.min(count - done, filled - given);
      System.arraycopy(buffer, given, target, offset + done, step);
      given += step;
      done += step;
    }
  }

  private void refill() throws IOException {
    if (buffer.length == 0) {
      buffer = new byte[(int) Math.min(length(), BUFFER_BYTES)];
    }
    int kept = Math.min(filled, MAX_DISTANCE);
    System.arraycopy(buffer, filled - kept, buffer, 0, kept);
    given = kept;
    filled = kept;
    while (undecoded > 0 && Math.min(undecoded, MAX_COPY) <= buffer.length - filled) {
      int control = in.unsignedByte();
      int count = control < MAX_LITERAL ? literal(control + 1) : copy(control);
      filled += count;
      undecoded -= count;
    }
    check(undecoded == 0 ? in.position() == end : in.position() < end, DAMAGED);
  }

  private int literal(int count) throws IOException {
    check(count <= undecoded, DAMAGED);
    in.readFully(buffer, filled, count);
    return count;
  }

  private int copy(int control) throws IOException {
    int count = 2 + (control >> 5) + (control >> 5 == LONG_COPY ? in.unsignedByte() : 0);
    int distance = 1 + (((control & 0x1f) << Byte.SIZE) | in.unsignedByte());
    check(count <= undecoded && distance <= filled, DAMAGED);
    if (distance == 1) {
      Arrays.fill(buffer, filled, filled + count, buffer[filled - 1]);
    } else {
      // The ranges may overlap, and then the copy must see its own output.
      for (int at = filled; at < filled + count; at++) {
        buffer[at] = buffer[at - distance];
      }
    }
    return count;
  }
}

package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.PagedArray;
import java.util.Objects;
import java.util.function.IntFunction;

/** A place in the body of a {@link ChunkedDump}: the array that it falls in, and where. */
record DumpPosition(PagedArray part, long index) {
  private static final int MAX_CHUNK = 16 << 20;
  private static final DumpPosition OUTSIDE = new DumpPosition(PagedArray.ofBytes(0), 0);

  static DumpPosition find(long position, int partCount, IntFunction<PagedArray> parts) {
    long index = position;
    for (int i = 0; i < partCount && index >= 0; i++) {
      PagedArray part = parts.apply(i);
      if (index < part.length()) {
        return new DumpPosition(part, index);
      }
      index -= part.length();
    }
    return OUTSIDE;
  }

  long room() {
    return part.length() - index;
  }

  byte[] read() {
    byte[] chunk = new byte[(int) Math.min(room(), MAX_CHUNK)];
    part.getBytes(index, chunk, 0, chunk.length);
    return chunk;
  }

  void write(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    part.setBytes(index, data, offset, length);
  }
}

package io.sketchd.sketches.membership;

import java.io.DataInput;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** Buffers for Redis's packed little-endian records, which the stored forms use too. */
final class Records {
  private Records() {}

  static ByteBuffer allocate(int length) {
    return wrap(new byte[length]);
  }

  static ByteBuffer wrap(byte[] bytes) {
    return ByteBuffer.wrap(bytes).order(ByteOrder.LITTLE_ENDIAN);
  }

  static ByteBuffer read(DataInput in, int length) throws IOException {
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return wrap(bytes);
  }
}

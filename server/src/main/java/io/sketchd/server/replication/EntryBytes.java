package io.sketchd.server.replication;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteOutput;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.jspecify.annotations.Nullable;

/**
 * Gets at the array behind an entry. Replay needs one, and a copy of each entry is much garbage.
 */
final class EntryBytes extends ByteOutput {
  private @Nullable ByteBuffer offered;

  private EntryBytes() {}

  /** Returns the bytes, as a buffer that wraps a whole array. */
  static ByteBuffer of(ByteString entry) {
    EntryBytes output = new EntryBytes();
    try {
      UnsafeByteOperations.unsafeWriteTo(entry, output);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    ByteBuffer offered = output.offered;
    return offered != null && offered.remaining() == entry.size()
        ? offered
        : ByteBuffer.wrap(entry.toByteArray());
  }

  @Override
  public void writeLazy(byte[] array, int offset, int length) {
    offered = ByteBuffer.wrap(array, offset, length);
  }

  // An entry that comes in any other way is copied.

  @Override
  public void writeLazy(ByteBuffer bytes) {}

  @Override
  public void write(byte oneByte) {}

  @Override
  public void write(byte[] array, int offset, int length) {}

  @Override
  public void write(ByteBuffer bytes) {}
}

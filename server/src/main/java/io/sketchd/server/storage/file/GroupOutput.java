package io.sketchd.server.storage.file;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;

/** Cuts a stream of records into blocks. */
public final class GroupOutput extends OutputStream {
  /** Writes a block, and empties it. */
  @FunctionalInterface
  public interface Sink {
    void write(ByteBuffer block, boolean endsGroup) throws IOException;
  }

  private final ByteBuffer block;
  private final Sink sink;

  /** Writes through {@code block}, one from {@link BlockFormat#allocate}. */
  public GroupOutput(ByteBuffer block, Sink sink) {
    this.block = block.clear().position(BlockFormat.HEADER);
    this.sink = sink;
  }

  @Override
  public void write(int oneByte) throws IOException {
    makeRoom();
    block.put((byte) oneByte);
  }

  @Override
  public void write(byte[] bytes, int offset, int length) throws IOException {
    for (int done = 0; done < length; ) {
      makeRoom();
      int step = Math.min(length - done, block.remaining());
      block.put(bytes, offset + done, step);
      done += step;
    }
  }

  /** Returns the size of the block that has yet to be written. */
  public int unwrittenBytes() {
    return block.position();
  }

  public void endGroup() throws IOException {
    sink.write(block, true);
  }

  private void makeRoom() throws IOException {
    if (!block.hasRemaining()) {
      sink.write(block, false);
    }
  }
}

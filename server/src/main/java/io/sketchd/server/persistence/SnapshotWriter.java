package io.sketchd.server.persistence;

import io.sketchd.server.keyspace.Capture;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.sketches.internal.format.StoredForm;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Writes a snapshot's records. Any thread may add a key; a failure is kept for {@link #finish}. */
final class SnapshotWriter {
  static final int END_RECORD = 0;
  static final int KEY_RECORD = 1;
  static final int EMPTY_FILE_BYTES = FileHeader.LENGTH + Block.HEADER + 1 + Long.BYTES;

  /** Damage costs a whole group of keys, so groups are no larger than speed needs. */
  private static final int GROUP_BYTES = 64 * 1024;

  /** Syncing as it goes keeps the log's own syncs from queueing behind gigabytes. */
  private static final long SYNC_BYTES = 32L << 20;

  private final BlockWriter file;
  private final ByteBuffer block;
  private final DataOutputStream out = new DataOutputStream(new Blocks());
  private long groupStart;
  private long syncedLength;
  private long keys;
  private volatile @Nullable IOException failure;

  /** Writes through {@code block}, an empty one from {@link Block#allocate}. */
  SnapshotWriter(BlockWriter file, ByteBuffer block) {
    this.file = file;
    this.block = block.clear().position(Block.HEADER);
    groupStart = file.length();
  }

  /** Adds a key, and tells whether the snapshot can still succeed. */
  synchronized boolean add(Capture.Item item) {
    if (failure == null) {
      try {
        out.writeByte(KEY_RECORD);
        out.writeShort(item.database());
        out.writeLong(item.expiresAt());
        StoredForm.writeBytes(out, item.key());
        ValueTypes.write(item.value(), out);
        keys++;
        if (file.length() + block.position() - groupStart >= GROUP_BYTES) {
          writeBlock(true);
          groupStart = file.length();
        }
      } catch (IOException e) {
        failure = e;
      } catch (RuntimeException | OutOfMemoryError e) {
        failure = new IOException("cannot write a value of type " + item.value().type().tag(), e);
      }
    }
    return failure == null;
  }

  /** Makes the snapshot fail at its next block. */
  void cancel() {
    failure = new IOException("the server is shutting down");
  }

  /** Ends and syncs the file, which must have been given this many keys. */
  synchronized void finish(long expectedKeys) throws IOException {
    if (keys != expectedKeys && failure == null) {
      failure = new IOException("it has " + keys + " of " + expectedKeys + " keys");
    }
    out.writeByte(END_RECORD);
    out.writeLong(keys);
    writeBlock(true);
    file.sync();
  }

  private void writeBlock(boolean endsGroup) throws IOException {
    IOException earlier = failure;
    if (earlier != null) {
      throw earlier;
    }
    file.write(block, endsGroup);
    if (file.length() - syncedLength >= SYNC_BYTES) {
      file.sync();
      syncedLength = file.length();
    }
  }

  private final class Blocks extends OutputStream {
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

    private void makeRoom() throws IOException {
      if (!block.hasRemaining()) {
        writeBlock(false);
      }
    }
  }
}

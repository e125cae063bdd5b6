package io.sketchd.server.storage.snapshot;

import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.FileHeader;
import io.sketchd.server.storage.file.GroupOutput;
import io.sketchd.sketches.internal.format.StoredForm;
import java.io.DataOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Writes a snapshot's records. A failure is kept for {@link #finish}. */
public final class SnapshotWriter {
  static final int END_RECORD = 0;
  static final int KEY_RECORD = 1;
  static final int NOTE_RECORD = 2;
  public static final int EMPTY_FILE_BYTES =
      FileHeader.LENGTH + BlockFormat.HEADER + 1 + Long.BYTES;

  /** Damage costs a whole group of keys, so groups are no larger than speed needs. */
  private static final int GROUP_BYTES = 64 * 1024;

  /** Syncing as it goes keeps the log's own syncs from queueing behind gigabytes. */
  private static final long SYNC_BYTES = 32L << 20;

  private final BlockWriter file;
  private final GroupOutput blocks;
  private final DataOutputStream out;
  private long groupStart;
  private long syncedLength;
  private long keys;
  private volatile @Nullable IOException failure;

  /** Writes through {@code block}, an empty one from {@link BlockFormat#allocate}. */
  public SnapshotWriter(BlockWriter file, ByteBuffer block) {
    this.file = file;
    blocks = new GroupOutput(block, this::writeBlock);
    out = new DataOutputStream(blocks);
    groupStart = file.length();
  }

  /** Adds a key, and tells whether the snapshot can still succeed. */
  public boolean add(SnapshotView.Item item) {
    if (failure == null) {
      try {
        out.writeByte(KEY_RECORD);
        out.writeShort(item.database());
        out.writeLong(item.expiresAt());
        StoredForm.writeBytes(out, item.key());
        ValueTypes.write(item.value(), out);
        keys++;
        if (file.length() + blocks.unwrittenBytes() - groupStart >= GROUP_BYTES) {
          blocks.endGroup();
          groupStart = file.length();
        }
      } catch (IOException e) {
        failure = e;
      } catch (OutOfMemoryError e) {
        failure = new IOException("cannot write a value of type " + item.value().type().tag(), e);
      }
    }
    return failure == null;
  }

  /** Adds named texts that are not keys, to a file whose header says that it has some. */
  public void addNotes(Map<String, String> notes) throws IOException {
    for (Map.Entry<String, String> note : notes.entrySet()) {
      out.writeByte(NOTE_RECORD);
      out.writeUTF(note.getKey());
      out.writeUTF(note.getValue());
    }
  }

  /** Makes the snapshot fail at its next block. Any thread may ask. */
  public void cancel(String reason) {
    failure = new SnapshotCancelled(reason);
  }

  /** Ends and syncs the file, which must have been given this many keys. */
  public void finish(long expectedKeys) throws IOException {
    if (keys != expectedKeys && failure == null) {
      failure = new IOException("it has " + keys + " of " + expectedKeys + " keys");
    }
    out.writeByte(END_RECORD);
    out.writeLong(keys);
    blocks.endGroup();
    file.sync();
  }

  private void writeBlock(ByteBuffer block, boolean endsGroup) throws IOException {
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
}

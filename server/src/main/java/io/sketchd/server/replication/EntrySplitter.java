package io.sketchd.server.replication;

import io.sketchd.server.storage.log.RecordGroup;
import java.io.IOException;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** Finds the groups of records in consecutive entries, and puts a large one's pieces together. */
final class EntrySplitter {
  /** Takes a group, in a buffer that wraps a whole array. It must read all of it. */
  @FunctionalInterface
  interface Sink {
    void accept(ByteBuffer records, RecordGroup.Kind kind) throws IOException;
  }

  /** A large group, while its pieces arrive. */
  private @Nullable ByteBuffer partial;

  /** Gives the groups that an entry completes. {@code bytes} are what follows its header. */
  void split(EntryHeader header, ByteBuffer bytes, Sink sink) throws IOException {
    switch (header.content()) {
      case GROUPS -> splitGroups(bytes, sink);
      case FIRST_PIECE -> beginLarge(bytes, sink);
      case NEXT_PIECE -> addPiece(bytes, sink);
    }
  }

  boolean isInsideGroup() {
    return partial != null;
  }

  /** Drops a large group that its leader did not finish. */
  void dropPartial() {
    partial = null;
  }

  private void splitGroups(ByteBuffer bytes, Sink sink) throws IOException {
    dropPartial();
    for (int end = bytes.limit(); bytes.position() < end; bytes.limit(end)) {
      int frame = bytes.getInt();
      bytes.limit(bytes.position() + EntryHeader.lengthOf(frame));
      sink.accept(bytes, EntryHeader.kindOf(frame));
    }
  }

  private void beginLarge(ByteBuffer bytes, Sink sink) throws IOException {
    dropPartial();
    int length = bytes.getInt();
    try {
      partial = ByteBuffer.allocate(length);
    } catch (OutOfMemoryError e) {
      throw new IOException(
          "a write of " + length + " bytes does not fit the heap; raise it to the leader's", e);
    }
    addPiece(bytes, sink);
  }

  private void addPiece(ByteBuffer bytes, Sink sink) throws IOException {
    ByteBuffer group = partial;
    if (group == null || bytes.remaining() > group.remaining()) {
      throw new IOException("it continues no write");
    }
    if (!group.put(bytes).hasRemaining()) {
      sink.accept(group.flip(), RecordGroup.Kind.LONG);
      dropPartial();
    }
  }
}

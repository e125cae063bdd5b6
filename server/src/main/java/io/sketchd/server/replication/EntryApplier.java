package io.sketchd.server.replication;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.LiveReplayer;
import io.sketchd.server.storage.log.RecordGroup;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** Applies committed entries to the keys, in order, on one thread. */
final class EntryApplier {
  private final LiveReplayer replayer;
  private final IntConsumer onVersion;
  private final CommandTable table;
  private int knownVersion;

  /** A large group, while its pieces arrive. */
  private @Nullable ByteBuffer partial;

  /** {@code onVersion} hears of each entry's version of writes, before it is applied. */
  EntryApplier(LiveReplayer replayer, IntConsumer onVersion, CommandTable table) {
    this.replayer = replayer;
    this.onVersion = onVersion;
    this.table = table;
  }

  /**
   * Returns the checkpoint after an entry. In the middle of a large group that is still the one
   * before its first piece, as a snapshot there could not be continued.
   *
   * @param entry null for one of Raft's own
   */
  Checkpoint apply(Checkpoint before, Place place, @Nullable ByteBuffer entry) throws IOException {
    if (entry == null) {
      return partial == null ? before.at(place) : before;
    }
    ByteBuffer bytes = entry.duplicate();
    EntryHeader header = EntryHeader.read(bytes);
    useVersion(header);
    try {
      switch (header.content()) {
        case GROUPS -> applyGroups(bytes);
        case FIRST_PIECE -> beginLarge(bytes);
        case NEXT_PIECE -> addPiece(bytes);
      }
    } catch (LiveReplayer.Failure e) {
      throw new IOException(e.getMessage(), e);
    }
    return partial == null ? Checkpoint.after(place, header) : before;
  }

  /** Drops a large group that its leader did not finish. */
  void dropPartial() {
    partial = null;
  }

  private void useVersion(EntryHeader header) throws IOException {
    knownVersion = knownVersion == 0 ? WriteVersions.of(table) : knownVersion;
    if (header.writeVersion() > knownVersion) {
      throw new IOException("it may hold writes of a newer sketchd; upgrade this node");
    }
    onVersion.accept(header.writeVersion());
    replayer.useSemantics(WriteVersions.semanticsOf(header.writeVersion()), header.clock());
  }

  private void applyGroups(ByteBuffer bytes) throws LiveReplayer.Failure {
    dropPartial();
    for (int end = bytes.limit(); bytes.position() < end; bytes.limit(end)) {
      int frame = bytes.getInt();
      bytes.limit(bytes.position() + EntryHeader.lengthOf(frame));
      replayer.replay(bytes, EntryHeader.kindOf(frame));
    }
  }

  private void beginLarge(ByteBuffer bytes) throws IOException, LiveReplayer.Failure {
    dropPartial();
    int length = bytes.getInt();
    try {
      partial = ByteBuffer.allocate(length);
    } catch (OutOfMemoryError e) {
      throw new IOException(
          "a write of " + length + " bytes does not fit the heap; raise it to the leader's", e);
    }
    addPiece(bytes);
  }

  private void addPiece(ByteBuffer bytes) throws IOException, LiveReplayer.Failure {
    ByteBuffer group = partial;
    if (group == null || bytes.remaining() > group.remaining()) {
      throw new IOException("it continues no write");
    }
    if (!group.put(bytes).hasRemaining()) {
      replayer.replay(group.flip(), RecordGroup.Kind.LONG);
      dropPartial();
    }
  }
}

package io.sketchd.server.replication;

import io.sketchd.server.command.CommandTable;
import io.sketchd.server.execute.LiveReplayer;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.IntConsumer;
import org.jspecify.annotations.Nullable;

/** Applies committed entries to the keys, in order, on one thread. */
final class EntryApplier {
  private final LiveReplayer replayer;
  private final IntConsumer onVersion;
  private final CommandTable table;
  private final EntrySplitter splitter = new EntrySplitter();
  private int knownVersion;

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
      return splitter.isInsideGroup() ? before : before.at(place);
    }
    ByteBuffer bytes = entry.duplicate();
    EntryHeader header = EntryHeader.read(bytes);
    useVersion(header);
    splitter.split(header, bytes, replayer::replay);
    return splitter.isInsideGroup() ? before : Checkpoint.after(place, header);
  }

  /** Drops a large group that its leader did not finish. */
  void dropPartial() {
    splitter.dropPartial();
  }

  private void useVersion(EntryHeader header) throws IOException {
    knownVersion = knownVersion == 0 ? WriteVersions.of(table) : knownVersion;
    if (header.writeVersion() > knownVersion) {
      throw new IOException("it may hold writes of a newer sketchd; upgrade this node");
    }
    onVersion.accept(header.writeVersion());
    replayer.useSemantics(WriteVersions.semanticsOf(header.writeVersion()), header.clock());
  }
}

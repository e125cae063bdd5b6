package io.sketchd.server.replication;

import io.sketchd.server.storage.log.LogRecord;
import io.sketchd.server.storage.log.RecordGroup;
import java.io.IOException;
import java.nio.ByteBuffer;

/** Reads a leader's own records as they are committed. Until it is closed, the log keeps them. */
public final class LogFollower implements AutoCloseable {
  /** Takes a record, which lasts only as long as the call. */
  @FunctionalInterface
  public interface Sink {
    void accept(LogRecord record, boolean isLongWork) throws IOException;
  }

  private final Consensus consensus;
  private final GroupArchive archive;
  private final EntrySplitter splitter = new EntrySplitter();
  private final LogRecord record = new LogRecord();
  private long index;

  /** It goes on after the entry of this index. */
  LogFollower(Consensus consensus, GroupArchive archive, long index) {
    this.consensus = consensus;
    this.archive = archive;
    this.index = index;
  }

  /** Gives the records that have been committed since the last call. */
  public void read(Sink sink) throws IOException {
    for (long end = archive.log().applied(); index < end; archive.keepLogAfter(index)) {
      Consensus.Committed entry = consensus.read(++index);
      if (entry == null) {
        throw new IOException("the group's log is closed");
      }
      if (entry.bytes() != null) {
        ByteBuffer bytes = entry.bytes().duplicate();
        splitter.split(
            EntryHeader.read(bytes), bytes, (records, kind) -> readGroup(records, kind, sink));
      }
    }
  }

  @Override
  public void close() {
    archive.keepLogAfter(Long.MAX_VALUE);
  }

  private void readGroup(ByteBuffer records, RecordGroup.Kind kind, Sink sink) throws IOException {
    while (records.hasRemaining()) {
      record.read(records);
      sink.accept(record, kind == RecordGroup.Kind.LONG);
    }
  }
}

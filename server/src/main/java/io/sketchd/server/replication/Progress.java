package io.sketchd.server.replication;

/**
 * How far this node's keys have come.
 *
 * @param logBytes what the entries since its start count for, in deciding when a snapshot is due
 * @param extraWorkNanos how long those take to replay, beyond what their size accounts for
 */
record Progress(Checkpoint checkpoint, long logBytes, long extraWorkNanos) {
  /** Ratis keeps some of each entry in the heap, so many small ones must count as much. */
  private static final long LEAST_ENTRY_BYTES = 2048;

  long index() {
    return checkpoint.place().index();
  }

  Progress after(Checkpoint next, int entryBytes, long entryWorkNanos) {
    return new Progress(
        next, logBytes + Math.max(LEAST_ENTRY_BYTES, entryBytes), extraWorkNanos + entryWorkNanos);
  }
}

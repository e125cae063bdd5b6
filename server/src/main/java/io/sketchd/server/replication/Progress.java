package io.sketchd.server.replication;

/**
 * How far this node's keys have come.
 *
 * @param logBytes what the entries since its start count for, in deciding when a snapshot is due
 * @param extraWorkNanos how long those take to replay, beyond what their size accounts for
 * @param partialBytes the pieces so far of a large group, which no snapshot could yet retire
 */
record Progress(Checkpoint checkpoint, long logBytes, long extraWorkNanos, long partialBytes) {
  static final Progress NONE = new Progress(Checkpoint.NONE, 0, 0, 0);

  /** Ratis keeps some of each entry in the heap, so many small ones must count as much. */
  private static final long LEAST_ENTRY_BYTES = 2048;

  long index() {
    return checkpoint.place().index();
  }

  Progress after(Checkpoint next, int entryBytes, long entryWorkNanos) {
    long bytes = partialBytes + Math.max(LEAST_ENTRY_BYTES, entryBytes);
    return next.place().equals(checkpoint.place())
        ? new Progress(checkpoint, logBytes, extraWorkNanos, bytes)
        : new Progress(next, logBytes + bytes, extraWorkNanos + entryWorkNanos, 0);
  }
}

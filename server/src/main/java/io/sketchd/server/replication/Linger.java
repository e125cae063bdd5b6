package io.sketchd.server.replication;

/**
 * Decides whether the leader waits a moment before its next entry. Clients that have just had their
 * replies often write again at once. Without a wait they would miss that entry, and all clients
 * would settle into two crowds that take turns, each paying for an entry of its own.
 */
final class Linger {
  private static final long MAX_NANOS = 2_000_000;

  /** An entry of this size takes longer to run and replay than to commit. */
  private static final long AMPLE_BYTES = 256 * 1024;

  private static final int MAX_REST = 64;

  private long wantedBytes;
  private long nanos;
  private int rest;
  private int nextRest;

  /** Notes a commit, which took so long, and how much had gathered behind it. */
  void committed(long entryBytes, long tookNanos, long gatheredBytes) {
    boolean rests = rest > 0;
    rest = Math.max(0, rest - 1);
    wantedBytes = rests ? 0 : Math.min(AMPLE_BYTES, gatheredBytes + entryBytes * 7 / 8);
    nanos = Math.min(MAX_NANOS, tookNanos);
  }

  /** Waits until the writes that are expected have come, but no longer than an entry takes. */
  void await(Backlog backlog) {
    if (wantedBytes > 0) {
      noteOutcome(backlog.awaitBytes(wantedBytes, nanos));
    }
  }

  /** Where writers do not wait for their replies, it soon gives up but for a rare try. */
  void noteOutcome(boolean came) {
    wantedBytes = 0;
    rest = came ? 0 : nextRest;
    nextRest = came ? 0 : Math.min(MAX_REST, 2 * nextRest + 1);
  }

  long wantedBytes() {
    return wantedBytes;
  }
}

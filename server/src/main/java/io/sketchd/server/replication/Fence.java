package io.sketchd.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.io.IOException;

/**
 * Lets into the log only the entry that follows from what is there. Ratis would also take one whose
 * writes ran in an earlier term, on keys that another leader has changed since.
 */
final class Fence {
  @GuardedBy("this")
  private long term;

  @GuardedBy("this")
  private long nextSequence;

  /** Throws, unless this is the next entry of the present term. */
  synchronized void check(EntryHeader entry, long presentTerm) throws IOException {
    long expected = term == presentTerm ? nextSequence : 0;
    if (entry.term() != presentTerm || entry.sequence() != expected) {
      throw new IOException(
          "entry %d of term %d is not entry %d of term %d"
              .formatted(entry.sequence(), entry.term(), expected, presentTerm));
    }
    term = presentTerm;
    nextSequence = expected + 1;
  }
}

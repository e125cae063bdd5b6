package io.sketchd.server.replication;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import java.util.ArrayDeque;
import java.util.Deque;

/**
 * Knows how much of the log lies after the last snapshot, and where to cut it so that a follower
 * which is a little behind does not need a whole snapshot.
 */
final class LogTail {
  private static final long STEP_BYTES = 64 * 1024;

  @GuardedBy("this")
  private final Deque<Progress> milestones = new ArrayDeque<>();

  private volatile Progress saved = Progress.NONE;

  /** Returns the progress that the latest snapshot has. */
  Progress saved() {
    return saved;
  }

  synchronized void restartAt(Progress snapshot) {
    milestones.clear();
    milestones.add(snapshot);
    saved = snapshot;
  }

  synchronized void note(Progress reached) {
    Progress last = milestones.peekLast();
    if (last == null || reached.logBytes() - last.logBytes() >= STEP_BYTES) {
      milestones.add(reached);
    }
  }

  /** Notes a new snapshot, and returns the last index that can go if so many bytes are to stay. */
  synchronized long cutAfter(Progress snapshot, long keptBytes) {
    saved = snapshot;
    Progress cut = milestones.remove();
    while (!milestones.isEmpty()
        && milestones.element().logBytes() <= snapshot.logBytes() - keptBytes) {
      cut = milestones.remove();
    }
    milestones.addFirst(cut);
    return Math.min(cut.index(), snapshot.index());
  }
}

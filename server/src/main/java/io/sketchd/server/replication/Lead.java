package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import io.sketchd.server.keyspace.SnapshotView;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.server.storage.log.WriteLog;
import java.io.IOException;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** One of this node's terms as leader, for work that must end with it. Any thread may use it. */
public final class Lead {
  private final Tenure tenure;
  private final GroupArchive archive;
  private final Consensus consensus;

  Lead(Tenure tenure, GroupArchive archive, Consensus consensus) {
    this.tenure = tenure;
    this.archive = archive;
    this.consensus = consensus;
  }

  public long term() {
    return tenure.term;
  }

  /** Tells whether it still takes writes. If so, keys that the caller holds may be changed. */
  public boolean isCurrent() {
    return archive.log().standing() == tenure;
  }

  public void requireCurrent() throws IOException {
    if (!isCurrent()) {
      throw ended();
    }
  }

  /**
   * Returns once all that has been logged is committed, in an entry that is submitted after this
   * call. So what was read before it was the group's true state.
   */
  public void confirm() throws IOException {
    long position = tenure.backlog.appendNothing();
    CompletableFuture<Boolean> settled = new CompletableFuture<>();
    tenure.backlog.whenSettled(position, () -> settled.complete(true));
    settled.join();
    if (tenure.backlog.stateOf(position) != WriteLog.State.SAFE) {
      throw ended();
    }
  }

  /** Makes it wait this long before each entry, which slows its clients; 0 for no longer. */
  public void setPause(long millis) {
    tenure.extraPauseNanos = MILLISECONDS.toNanos(millis);
  }

  /**
   * Gives the keys of some slots as they are at one instant, and returns the log from there on. No
   * snapshot is taken meanwhile.
   *
   * @param atInstant runs while all keys are held
   * @param sink answers whether it wants more
   */
  public LogFollower capture(SlotSet slots, Runnable atInstant, Predicate<SnapshotView.Item> sink)
      throws IOException {
    return new LogFollower(consensus, archive, archive.capture(tenure, slots, atInstant, sink));
  }

  private static IOException ended() {
    return new IOException("its leader has changed");
  }
}

package io.sketchd.server.replication;

import io.sketchd.server.command.Command;
import io.sketchd.server.keyspace.Journal;
import io.sketchd.server.storage.log.RecordGroup;
import io.sketchd.server.storage.log.Standing;
import io.sketchd.server.storage.log.WriteLog;
import org.jspecify.annotations.Nullable;

/** The group's log, as commands see it, and how far this node's keys have come in it. */
final class GroupLog implements WriteLog {
  /** A position that no entry will reach. */
  static final long NEVER = Long.MAX_VALUE;

  /** The backlogs of this node's last two tenures. Earlier ones' clients are long gone. */
  private record Backlogs(Backlog earlier, Backlog latest) {}

  private final LogTail tail = new LogTail();
  private volatile Backlogs backlogs = new Backlogs(new Backlog(0), new Backlog(0));
  private volatile Standing standing = Standing.ALONE;
  private volatile int writeVersion = Command.FIRST_VERSION;
  private volatile Progress progress = Progress.NONE;
  private volatile long lastWriteIndex;
  private volatile long applied = Place.NONE.index();

  @Override
  public boolean isEnabled() {
    return true;
  }

  @Override
  public Standing standing() {
    return standing;
  }

  @Override
  public int writeVersion() {
    return writeVersion;
  }

  /** Each byte is copied many times on each member, and a pipeline's records are half as long. */
  @Override
  public boolean takesShortRecords() {
    return true;
  }

  /** A member whose log cannot be written exits, and the others go on. */
  @Override
  public @Nullable String failure() {
    return null;
  }

  @Override
  public boolean isCongested() {
    return backlogs.latest.isCongested();
  }

  @Override
  public long append(RecordGroup group) {
    return backlogs.latest.append(group);
  }

  @Override
  public State stateOf(long position) {
    if (position == Journal.NOTHING) {
      return State.SAFE;
    }
    Backlog backlog = backlogOf(position);
    return backlog == null ? State.ABANDONED : backlog.stateOf(position);
  }

  @Override
  public void whenSettled(long position, Runnable listener) {
    Backlog backlog = backlogOf(position);
    if (backlog == null) {
      listener.run();
    } else {
      backlog.whenSettled(position, listener);
    }
  }

  /** Takes writes from now on. All keys must be held. */
  void open(Tenure tenure) {
    backlogs = new Backlogs(backlogs.latest, tenure.backlog);
    standing = tenure;
  }

  /** Takes no more writes, but for those whose keys are held already. */
  void close(Standing instead) {
    standing = instead;
  }

  long lastPosition() {
    return backlogs.latest.appended();
  }

  void setWriteVersion(int version) {
    writeVersion = version;
  }

  Progress progress() {
    return progress;
  }

  /** Returns the index of the last entry taken in, which may be a piece of a large group. */
  long applied() {
    return applied;
  }

  /** Returns the index of the last entry with a write that this node has committed as leader. */
  long lastWriteIndex() {
    return lastWriteIndex;
  }

  void noteWriteAt(long index) {
    lastWriteIndex = index;
  }

  LogTail tail() {
    return tail;
  }

  /** Notes that the keys show an entry. One thread at a time calls it. */
  void advance(Progress reached, long index) {
    progress = reached;
    applied = index;
    tail.note(reached);
  }

  /** Notes that the keys are now those of a snapshot. */
  void restartAt(Checkpoint snapshot) {
    Progress reached = new Progress(snapshot, progress.logBytes(), progress.extraWorkNanos(), 0);
    writeVersion = snapshot.writeVersion();
    tail.restartAt(reached);
    advance(reached, reached.index());
  }

  private @Nullable Backlog backlogOf(long position) {
    Backlogs known = backlogs;
    if (position > known.latest.start()) {
      return known.latest;
    }
    return position > known.earlier.start() ? known.earlier : null;
  }
}

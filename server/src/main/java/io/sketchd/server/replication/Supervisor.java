package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.group.Group;
import java.io.IOException;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Keeps an eye on this node's place in its group. The timer's thread alone calls it. */
@SuppressWarnings("FutureReturnValueIgnored")
final class Supervisor {
  static final long TICK_MILLIS = 50;

  private static final Logger logger = LoggerFactory.getLogger(Supervisor.class);
  private static final long UNREADY_LEADER_NANOS = SECONDS.toNanos(2);

  /** Ratis says that it has closed for being no member only once it has closed. */
  private static final int TICKS_TO_LEARN_WHY = 100;

  private final Consensus consensus;
  private final GroupLog log;
  private final Replica replica;
  private final Following following;
  private final Roster roster;
  private final List<Group.LeaderListener> listeners = new CopyOnWriteArrayList<>();
  private @Nullable Peer knownLeader;
  private long servingAt = System.nanoTime();
  private int ticksSinceEnd;

  Supervisor(
      Consensus consensus, GroupLog log, Replica replica, Following following, Roster roster) {
    this.consensus = consensus;
    this.log = log;
    this.replica = replica;
    this.following = following;
    this.roster = roster;
  }

  /** Any thread may call it. */
  void addListener(Group.LeaderListener listener) {
    listeners.add(listener);
  }

  /** Tells whether this node is still a member, or throws if Raft has failed. */
  boolean tick() throws IOException {
    if (consensus.hasEnded()) {
      if (++ticksSinceEnd == TICKS_TO_LEARN_WHY) {
        throw new IOException(
            "Raft has stopped after a failure; with 'loglevel verbose' the log has its details");
      }
      return !consensus.isOutvoted();
    }
    boolean leads = log.standing().takesWrites();
    if (leads || (following.servesReads() && consensus.followsAnother())) {
      following.noteWell();
    }
    if (leads || !consensus.isLeader()) {
      servingAt = System.nanoTime();
    } else if (System.nanoTime() - servingAt > UNREADY_LEADER_NANOS) {
      servingAt = System.nanoTime();
      yieldIfBehind();
    }
    announceLeader();
    return true;
  }

  void announceLeader() {
    Peer leader = consensus.leader();
    Peer former = knownLeader;
    if (leader != null && !leader.equals(former)) {
      knownLeader = leader;
      logger.info("The leader is {}", leader.address().forClients());
      listeners.forEach(
          one -> one.changed(former == null ? null : former.address(), leader.address()));
    }
  }

  /**
   * Lets the group use the writes of this version, which all its members know, if it does not yet.
   */
  void allowWrites(int version) {
    if (log.standing().takesWrites() && version > log.writeVersion()) {
      logger.info("All members know the writes of version {}", version);
      log.setWriteVersion(version);
    }
  }

  /** Raft elects by the log alone, so it may choose a node that is still loading or applying it. */
  private void yieldIfBehind() {
    roster
        .bestSuccessor()
        .filter(peer -> replica.tenure() == null && roster.reportOf(peer).applied() > log.applied())
        .ifPresent(replica::passOver);
  }
}

package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.sketchd.server.group.GroupStatus;
import io.sketchd.server.group.Member;
import io.sketchd.server.group.Phase;
import java.io.IOException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What this node knows of the other members, from asking each for its {@link Report}. */
final class Roster {
  static final long POLL_MILLIS = 250;

  private static final Logger logger = LoggerFactory.getLogger(Roster.class);
  private static final long ANSWER_MILLIS = 2000;

  /** A connection that is silent for so long may lead to where the member no longer is. */
  private static final long RECONNECT_NANOS = SECONDS.toNanos(4);

  /** Beyond this lag, the leader pauses before each entry for a share of the excess. */
  private static final long TOLERATED_LAG_MILLIS = 1000;

  private static final long LAG_PER_PAUSE = 50;
  private static final long MAX_PAUSE_MILLIS = 200;

  /** One other member. Answers to it arrive one at a time. */
  private static final class Contact {
    final Peer peer;
    final LagMeter meter = new LagMeter();
    volatile Report report = Report.NONE;
    volatile long lagMillis;
    volatile long heardAt = System.nanoTime();
    volatile long reconnectedAt = System.nanoTime();
    volatile boolean isAnswering;
    volatile boolean isAsked;
    volatile @Nullable String foreignGroup;
    volatile String loggedTrouble = "";

    Contact(Peer peer) {
      this.peer = peer;
    }
  }

  private final Consensus consensus;
  private final Map<String, Contact> contacts = new ConcurrentHashMap<>();
  private final Background background;
  private final LagMeter ownMeter = new LagMeter();
  private volatile long ownLagMillis;
  private volatile long pauseNanos;

  Roster(Consensus consensus, Background background) {
    this.consensus = consensus;
    this.background = background;
  }

  /** Asks each member that is not still being asked. One thread calls it, regularly. */
  void poll(PeerCalls calls, Peer self, long ownApplied) {
    List<Peer> others =
        consensus.members().stream().filter(peer -> !peer.id().equals(self.id())).toList();
    for (Contact gone : List.copyOf(contacts.values())) {
      if (!others.contains(gone.peer)) {
        contacts.remove(gone.peer.id());
        calls.disconnect(gone.peer);
        logger.info(
            "{} ({}) is no longer a member", gone.peer.address().forClients(), gone.peer.id());
      }
    }
    others.forEach(
        peer -> ask(calls, contacts.computeIfAbsent(peer.id(), id -> new Contact(peer))));
    ownLagMillis = ownMeter.millisBehind(committed(), ownApplied, System.nanoTime());
    long slowest =
        answering()
            .filter(one -> one.report.phase() == Phase.FOLLOWING)
            .mapToLong(one -> one.report.replayLagMillis())
            .max()
            .orElse(0);
    pauseNanos = MILLISECONDS.toNanos(pauseMillisFor(slowest));
  }

  /** Returns how long the leader waits before each entry, given its slowest follower's lag. */
  static long pauseMillisFor(long replayLagMillis) {
    return Math.min(
        MAX_PAUSE_MILLIS, Math.max(0, replayLagMillis - TOLERATED_LAG_MILLIS) / LAG_PER_PAUSE);
  }

  long pauseNanos() {
    return pauseNanos;
  }

  /** Returns the leader's last committed index, if it has said. */
  OptionalLong leadersCommitted() {
    Peer leader = consensus.leader();
    Report report = leader == null ? Report.NONE : reportOf(leader);
    return report.isReadyLeader() ? OptionalLong.of(report.committed()) : OptionalLong.empty();
  }

  /** Returns the highest version of a write that all others know, or 0 if one has not said. */
  int commonWriteVersion(Peer self) {
    return consensus.members().stream()
        .filter(peer -> !peer.id().equals(self.id()))
        .mapToInt(peer -> reportOf(peer).writeVersion())
        .min()
        .orElse(Integer.MAX_VALUE);
  }

  boolean isAnswering(Peer peer) {
    Contact contact = contacts.get(peer.id());
    return contact != null && contact.isAnswering;
  }

  /** Returns a member's latest report, if it still answers. */
  Report reportOf(Peer peer) {
    Contact contact = contacts.get(peer.id());
    return contact != null && contact.isAnswering ? contact.report : Report.NONE;
  }

  /** Returns the follower that has applied the most, if any is fit to lead. */
  Optional<Peer> bestSuccessor() {
    return answering()
        .filter(one -> one.report.phase() == Phase.FOLLOWING)
        .max(Comparator.comparingLong(one -> one.report.applied()))
        .map(one -> one.peer);
  }

  /**
   * Tells whether the group has gone on without this node. Raft says so only to one that stands for
   * election, and some that have been removed never do.
   */
  boolean leavesOut(Peer self) {
    long known = Math.max(0, consensus.lineup().index());
    return answering()
        .map(one -> one.report)
        .anyMatch(
            report -> report.membersIndex() >= known && !report.memberIds().contains(self.id()));
  }

  /** Returns the other group that answers at most of the members' addresses, if there is one. */
  Optional<String> usurper() {
    List<String> groups =
        contacts.values().stream().map(one -> one.foreignGroup).filter(Objects::nonNull).toList();
    return groups.size() > (contacts.size() + 1) / 2 ? groups.stream().findAny() : Optional.empty();
  }

  GroupStatus status(String name, Peer self, Report report) {
    Member own = describe(self, report, true, 0, ownLagMillis);
    Peer leader = consensus.leader();
    List<Member> members =
        consensus.members().stream()
            .map(peer -> peer.id().equals(self.id()) ? own : describe(peer))
            .toList();
    return new GroupStatus(
        name,
        own,
        consensus.term(),
        members.stream()
            .filter(one -> leader != null && one.id().equals(leader.id()))
            .findAny()
            .orElse(null),
        Math.max(0, consensus.committed()),
        members);
  }

  private Member describe(Peer peer) {
    Contact contact =
        Objects.requireNonNullElseGet(contacts.get(peer.id()), () -> new Contact(peer));
    long silentMillis = NANOSECONDS.toMillis(System.nanoTime() - contact.heardAt);
    return describe(peer, contact.report, contact.isAnswering, silentMillis, contact.lagMillis);
  }

  private static Member describe(
      Peer peer, Report report, boolean isReachable, long silentMillis, long lagMillis) {
    return new Member(
        peer.id(),
        peer.address(),
        report.phase(),
        isReachable,
        silentMillis,
        Math.max(0, report.applied()),
        lagMillis,
        report.keys(),
        report.usedMemory(),
        report.release());
  }

  private Stream<Contact> answering() {
    return contacts.values().stream().filter(one -> one.isAnswering);
  }

  private long committed() {
    return Math.max(consensus.committed(), leadersCommitted().orElse(0));
  }

  @SuppressWarnings("FutureReturnValueIgnored")
  private void ask(PeerCalls calls, Contact contact) {
    if (contact.isAsked) {
      return;
    }
    long now = System.nanoTime();
    if (!contact.isAnswering
        && now - contact.heardAt > RECONNECT_NANOS
        && now - contact.reconnectedAt > RECONNECT_NANOS) {
      calls.disconnect(contact.peer);
      reconnect(contact);
    }
    contact.isAsked = true;
    long committed = committed();
    calls
        .ask(contact.peer, PeerCalls.Question.REPORT, Map.of(), ANSWER_MILLIS)
        .whenComplete(
            (fields, failure) -> {
              try {
                if (failure == null) {
                  heard(contact, Report.of(fields));
                } else {
                  missed(contact, failure);
                }
              } catch (IOException e) {
                missed(contact, e);
              }
              contact.lagMillis =
                  contact.meter.millisBehind(
                      committed, contact.report.applied(), System.nanoTime());
              contact.isAsked = false;
            });
  }

  private void heard(Contact contact, Report report) {
    if (!contact.loggedTrouble.isEmpty()) {
      logger.info("{} answers", contact.peer.address().forClients());
      contact.loggedTrouble = "";
      if (!consensus.isLeader()) {
        // Otherwise a request for its vote could fail at once, as the last attempt did.
        reconnect(contact);
      }
    }
    contact.report = report;
    contact.heardAt = System.nanoTime();
    contact.foreignGroup = null;
    contact.isAnswering = true;
    consensus.wake();
  }

  private static void missed(Contact contact, Throwable failure) {
    contact.isAnswering = false;
    String trouble = PeerCalls.describe(failure);
    boolean isForeign = failure instanceof PeerCalls.ForeignGroup;
    contact.foreignGroup = failure instanceof PeerCalls.ForeignGroup foreign ? foreign.group : null;
    if (contact.loggedTrouble.isEmpty() || (isForeign && !trouble.equals(contact.loggedTrouble))) {
      contact.loggedTrouble = trouble;
      logger.warn("The member at {} is missing: {}", contact.peer.address().forClients(), trouble);
    }
  }

  private void reconnect(Contact contact) {
    contact.reconnectedAt = System.nanoTime();
    background.run("reconnecting", () -> consensus.reconnect(contact.peer));
  }
}

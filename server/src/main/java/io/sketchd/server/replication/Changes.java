package io.sketchd.server.replication;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import com.google.errorprone.annotations.concurrent.GuardedBy;
import io.sketchd.server.group.Fields;
import io.sketchd.server.group.Phase;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Changes of leader and of members. The leader makes them, one at a time, and any other member
 * passes the request on to it. Each method waits, and throws the reason for a refusal.
 */
final class Changes {
  /** The field in which the leader says why it has not made a change. */
  static final String REFUSAL = "refusal";

  private static final Logger logger = LoggerFactory.getLogger(Changes.class);
  private static final long LEADER_MILLIS = 3000;
  private static final long CHANGE_MILLIS = 10_000;
  private static final long MAX_SUCCESSOR_LAG_MILLIS = 2000;
  private static final long POLL_MILLIS = 5;

  private final Membership member;
  private final Consensus consensus;
  private final Replica replica;
  private final Roster roster;
  private final PeerCalls calls;
  private final GroupLog log;

  private volatile CompletableFuture<Long> changeOfMembers = CompletableFuture.completedFuture(0L);

  @GuardedBy("this")
  private String applicantId = "";

  Changes(
      Membership member,
      Consensus consensus,
      Replica replica,
      Roster roster,
      PeerCalls calls,
      GroupLog log) {
    this.member = member;
    this.consensus = consensus;
    this.replica = replica;
    this.roster = roster;
    this.calls = calls;
    this.log = log;
  }

  /** Makes a change here if this node leads, and otherwise has the leader make it. */
  void request(PeerCalls.Question change, Fields details) throws IOException, InterruptedException {
    Peer leader = awaitLeader();
    if (leader.id().equals(member.self().id())) {
      make(change, details);
    } else {
      Fields answer =
          ask(
              leader,
              change,
              details.all(),
              2 * CHANGE_MILLIS,
              "this node cannot reach the leader at ");
      String refusal = answer.all().get(REFUSAL);
      if (refusal != null) {
        throw new IOException(refusal);
      }
    }
  }

  /** Makes a change as the leader. */
  synchronized void make(PeerCalls.Question change, Fields details)
      throws IOException, InterruptedException {
    if (consensus.readyTerm() == 0) {
      throw new IOException("the leader has just changed; try again");
    }
    switch (change) {
      case HAND_OVER -> handOver(details.text("node"));
      case REMOVE -> remove(details);
      case ADMIT -> admit(details);
      default -> throw new IOException("that is no change");
    }
  }

  boolean isChangingMembers() {
    return !changeOfMembers.isDone() || !consensus.lineup().isSettled();
  }

  private void handOver(String node) throws IOException, InterruptedException {
    Peer successor =
        node.isEmpty()
            ? roster
                .bestSuccessor()
                .orElseThrow(() -> new IOException("no follower is ready to lead"))
            : find(node);
    if (successor.id().equals(member.self().id())) {
      return;
    }
    requireNoChangeOfMembers();
    Report report = reportOf(successor);
    if (report.phase() != Phase.FOLLOWING || report.replayLagMillis() > MAX_SUCCESSOR_LAG_MILLIS) {
      throw new IOException(successor.address().forClients() + " has yet to catch up");
    }
    waitUntil(() -> replica.tenure() != null || !consensus.isLeader(), LEADER_MILLIS);
    Tenure tenure = replica.tenure();
    if (tenure == null) {
      throw new IOException("the group's leader is not ready yet");
    }
    logger.info("Handing over to {}", successor.address().forClients());
    try {
      replica.drainForHandover(tenure);
      await(
          consensus.transferTo(successor),
          successor.address().forClients()
              + " was not elected in time, so the group elects another leader");
    } finally {
      // After a failure too: the call to stand for election may yet arrive, and outrun any lease.
      tenure.end();
      waitUntil(() -> replica.tenure() != tenure, CHANGE_MILLIS);
    }
    if (!waitUntil(() -> reportOf(successor).phase() == Phase.LEADING, CHANGE_MILLIS)) {
      throw new IOException(
          successor.address().forClients() + " was elected, but does not serve yet");
    }
  }

  @GuardedBy("this")
  private void remove(Fields details) throws IOException, InterruptedException {
    Peer leaving = find(details.text("node"));
    requireNoChangeOfMembers();
    List<Peer> rest = consensus.members().stream().filter(peer -> !peer.equals(leaving)).toList();
    long answering =
        rest.stream()
            .filter(peer -> peer.id().equals(member.self().id()) || roster.isAnswering(peer))
            .count();
    if (answering <= rest.size() / 2) {
      throw new IOException(
          rest.isEmpty()
              ? "it is the last member"
              : "that would leave no majority: only %d of the other %d members can be reached"
                  .formatted(answering, rest.size()));
    }
    if (leaving.id().equals(member.self().id())) {
      handOver("");
      request(PeerCalls.Question.REMOVE, details);
      return;
    }
    logger.info("Removing {} ({})", leaving.address().forClients(), leaving.id());
    applicantId = "";
    changeOfMembers = consensus.setMembers(rest);
    await(
        changeOfMembers,
        "the removal was interrupted, and may yet take effect; see the group's status");
  }

  /** Only starts the change, as bringing a node up to date may take long. */
  @GuardedBy("this")
  private void admit(Fields details) throws IOException, InterruptedException {
    Peer applicant = new Peer(details.parse("id", Peer::requireId), details.address("address"));
    if (!details.text("group-id").equals(member.charter().id().toString())) {
      throw new IOException(
          "this is " + member.charter().describe() + ", and the node is of another");
    }
    if (consensus.members().contains(applicant)
        || (!changeOfMembers.isDone() && applicantId.equals(applicant.id()))) {
      return;
    }
    requireNoChangeOfMembers();
    // It answers at its address under its new id, so whoever had that address is gone from there.
    Report report = reportOf(applicant);
    if (report.writeVersion() < log.writeVersion()) {
      throw new IOException("the group uses writes that the node's release lacks; upgrade it");
    }
    List<Peer> members = new ArrayList<>(consensus.members());
    for (Peer former : List.copyOf(members)) {
      if (former.address().isSameNode(applicant.address())
          || former.address().forPeers().equals(applicant.address().forPeers())) {
        if (former.id().equals(member.self().id()) || roster.isAnswering(former)) {
          throw new IOException("a member that is running has the address " + former.address());
        }
        members.remove(former);
      }
    }
    if (members.size() == GroupRules.MAX_MEMBERS) {
      throw new IOException("a group has at most " + GroupRules.MAX_MEMBERS + " members");
    }
    members.add(applicant);
    logger.info("Adding {} ({})", applicant.address().forClients(), applicant.id());
    applicantId = applicant.id();
    changeOfMembers = consensus.setMembers(members);
  }

  private void requireNoChangeOfMembers() throws IOException, InterruptedException {
    if (!waitUntil(() -> !isChangingMembers(), LEADER_MILLIS / 3)) {
      throw new IOException("a change of members is under way; try again when it is over");
    }
  }

  private Peer find(String name) throws IOException {
    List<Peer> members = consensus.members();
    return members.stream()
        .filter(peer -> peer.isCalled(name))
        .findAny()
        .orElseThrow(
            () ->
                new IOException(
                    "no member has that id or address; they are "
                        + String.join(
                            ", ",
                            members.stream().map(peer -> peer.address().forClients()).toList())));
  }

  private Report reportOf(Peer peer) throws IOException, InterruptedException {
    return Report.of(
        ask(peer, PeerCalls.Question.REPORT, Map.of(), LEADER_MILLIS, "the leader cannot reach "));
  }

  private Fields ask(
      Peer peer,
      PeerCalls.Question question,
      Map<String, String> details,
      long millis,
      String onFailure)
      throws IOException, InterruptedException {
    try {
      return calls.ask(peer, question, details, millis).get();
    } catch (ExecutionException e) {
      throw new IOException(
          onFailure + peer.address().forPeers() + ": " + PeerCalls.describe(e), e);
    }
  }

  private Peer awaitLeader() throws IOException, InterruptedException {
    waitUntil(() -> consensus.followsAnother() || consensus.readyTerm() != 0, LEADER_MILLIS);
    Peer leader = consensus.leader();
    if (leader == null) {
      throw new IOException("the group has no leader");
    }
    return leader;
  }

  @FunctionalInterface
  private interface Check {
    boolean holds() throws IOException, InterruptedException;
  }

  private static boolean waitUntil(Check check, long millis)
      throws IOException, InterruptedException {
    long deadline = System.nanoTime() + MILLISECONDS.toNanos(millis);
    while (!check.holds()) {
      if (System.nanoTime() - deadline > 0) {
        return false;
      }
      Thread.sleep(POLL_MILLIS);
    }
    return true;
  }

  private static void await(CompletableFuture<Long> step, String onFailure)
      throws IOException, InterruptedException {
    try {
      step.get(CHANGE_MILLIS, MILLISECONDS);
    } catch (ExecutionException | TimeoutException e) {
      logger.debug("Raft did not make a change", e);
      throw new IOException(onFailure, e);
    }
  }
}

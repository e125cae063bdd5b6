package io.sketchd.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.history.Violation;
import io.sketchd.it.harness.GroupNode;
import java.util.List;

/** Nodes that end or stop. While a majority is left, it must take a write before they return. */
final class ProcessFaults {
  /** Well past a lease, and past the longest election timeout. */
  private static final int PAUSE_MILLIS = 1100;

  private ProcessFaults() {}

  static void killLeader(Round round) {
    killOne(round, round.leader());
  }

  static void killFollower(Round round) {
    killOne(round, round.anyFollower());
  }

  /** The survivor is the leader or a follower. One of the dead may come back before the other. */
  static void killTwo(Round round) {
    GroupTestbed bed = round.bed();
    List<GroupNode> victims = bed.others(round.leaderOrFollower());
    bed.kill(victims);
    round.linger(0, 500);
    bed.launch(victims.get(0));
    if (round.random().nextInt(3) == 0) {
      round.awaitWrite(bed.awake());
    }
    bed.launch(victims.get(1));
  }

  /** The old leader, which may alone have some entries, may come back last. */
  static void killAll(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode leader = round.leader();
    List<GroupNode> followers = bed.others(leader);
    bed.kill(bed.awake());
    followers.forEach(bed::launch);
    if (round.random().nextInt(3) == 0) {
      round.awaitWrite(followers);
    }
    bed.launch(leader);
  }

  static void terminateLeader(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode leader = round.leader();
    bed.note("terminate " + leader);
    int status = bed.awaitExit(leader, () -> leader.program().terminate());
    if (status != 0) {
      throw new Abandoned(Violation.Kind.UNEXPECTED_EXIT, "SIGTERM gave status " + status);
    }
    bed.launch(leader);
    round.awaitWrite(bed.others(leader));
  }

  /** A stopped leader wakes to a read that was sent after its successor had taken a write. */
  static void pauseLeader(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode leader = round.leader();
    try (Witness witness = new Witness(round, leader)) {
      bed.pause(leader);
      round.awaitWrite(bed.awake());
      witness.send(round.data().getProbe());
      // Cut off, it cannot hear of its successor before it comes to the read.
      if (round.random().nextInt(4) > 0) {
        bed.network().separate(leader, bed.awake(), Network.Cut.SILENT_BYTES);
      }
      bed.resume(leader);
      witness.listen();
      bed.network().heal();
    }
  }

  static void pauseFollower(Round round) {
    GroupNode follower = round.anyFollower();
    round.bed().pause(follower);
    round.linger(PAUSE_MILLIS, 2 * PAUSE_MILLIS);
    round.awaitWrite(round.bed().awake());
    round.bed().resume(follower);
  }

  /** The operator deletes a member's folder, and starts it with its old line. */
  static void emptyFolder(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode victim = round.leaderOrFollower();
    String id = bed.awaitValue("the id of " + victim, victim::status).self().id();
    bed.killAndEmpty(victim);
    bed.launch(victim);
    bed.awaitHealthy();
    assertThat(bed.awaitValue("its new id", victim::status).self().id()).isNotEqualTo(id);
  }

  /** Writes fail at once or part of the way, and the node must end, saying why. */
  static void fillDisk(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode victim = round.leaderOrFollower();
    long limit = round.random().nextBoolean() ? 0 : round.random().nextInt(100_000);
    int status = bed.awaitExit(victim, () -> bed.limitFiles(victim, limit));
    if (status != 1) {
      throw new Abandoned(Violation.Kind.UNEXPECTED_EXIT, "a full disk gave status " + status);
    }
    bed.await(
        victim + " to name the cause",
        () -> victim.program().toString().contains("File too large"));
    bed.launch(victim);
    round.awaitWrite(bed.others(victim));
  }

  private static void killOne(Round round, GroupNode victim) {
    GroupTestbed bed = round.bed();
    bed.kill(List.of(victim));
    // A node that comes back at once may vote before the lease that it granted has run out.
    if (round.random().nextBoolean()) {
      round.awaitWrite(bed.awake());
    }
    bed.launch(victim);
  }
}

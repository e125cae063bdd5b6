package io.sketchd.it.faults;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.faults.agent.Switches;
import io.sketchd.it.faults.agent.Switches.Switch;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.GroupView;
import io.sketchd.it.harness.RunningGroup;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;

/** Changes of leader with no node down: planned, under a wrong clock, or under a stalled thread. */
final class LeadershipFaults {
  private static final List<Duration> JUMPS =
      List.of(Duration.ofSeconds(2), Duration.ofMinutes(5), Duration.ofDays(1));

  private LeadershipFaults() {}

  static void handOver(Round round) {
    GroupTestbed bed = round.bed();
    for (int i = round.random().nextInt(1, 4); i > 0; i--) {
      GroupNode heir = round.anyFollower();
      String whom = round.random().nextBoolean() ? "" : Network.addressOf(heir);
      GroupNode asked = round.pick(bed.awake());
      bed.await("a handover", () -> bed.order(asked, "GROUP HANDOVER " + whom));
      round.linger(0, 300);
    }
  }

  /** One wall clock jumps either way, and then the lead moves to or from that node. */
  static void jumpClock(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode victim = round.leaderOrFollower();
    long before = bed.switches(victim).get(Switch.CLOCK_SHIFT_MILLIS);
    long after = before + round.pick(JUMPS).toMillis() * (round.random().nextBoolean() ? 1 : -1);
    bed.note("move the clock of " + victim + " by " + (after - before) + " ms");
    shiftClock(bed, victim, after);
    round.linger(300, 800);
    if (round.leader().equals(victim)) {
      ProcessFaults.pauseLeader(round);
    } else if (round.random().nextBoolean()) {
      bed.handOverTo(victim);
    }
    round.linger(100, 400);
    // The group's time never goes back, so keys would stop expiring if all did not catch up.
    for (GroupNode node : bed.nodes()) {
      bed.switches(node).set(Switch.CLOCK_SHIFT_MILLIS, Math.max(before, after));
    }
  }

  /**
   * The leader's submitting thread stalls with an entry in hand. The node loses the lead, its
   * successor takes writes, and it is elected again before that thread goes on.
   */
  static void stallSubmitter(Round round) {
    stallThroughElections(round, round.leader(), () -> {});
  }

  /**
   * The same, with a pipeline that straddles both terms. Its read shows the stalled write, and its
   * own write has to wait, as a huge one has filled the leader's queue.
   */
  static void stallPipeline(Round round) {
    GroupNode leader = round.leader();
    DataSet data = round.data();
    try (Witness hauler = new Witness(round, leader);
        Witness pipeliner = new Witness(round, leader)) {
      stallThroughElections(
          round,
          leader,
          () -> {
            hauler.send(data.hugeTransaction());
            round.linger(200, 300);
            pipeliner.send(data.getProbe(), data.increment());
            round.linger(20, 50);
          });
      pipeliner.listen();
      round.awaitSuccess(round.bed().awake(), data::getProbe);
    }
  }

  private static void stallThroughElections(Round round, GroupNode leader, Runnable onStall) {
    GroupTestbed bed = round.bed();
    List<GroupNode> others = bed.others(leader);
    long term = bed.awaitValue("the term", leader::status).term();
    Switches switches = bed.switches(leader);
    try (Witness writer = new Witness(round, leader)) {
      bed.note("stall " + leader);
      switches.set(Switch.STALL, 1);
      writer.send(round.data().setProbe());
      bed.await(
          "the stall",
          () -> switches.isSet(Switch.STALLED) || RunningGroup.leaderAmong(others).isPresent());
      onStall.run();
      bed.network().separate(leader, others, Network.Cut.RESET);
      // Not the probe, as the stalled write could rightly come after that.
      round.awaitSuccess(others, round.data()::increment);
      bed.await(
          leader + " to be the only one fit to lead",
          () -> isElectedAfter(leader, term) || favour(round, leader));
      bed.await(leader + " to be elected again", () -> isElectedAfter(leader, term));
      bed.network().heal();
      round.linger(100, 300);
      bed.note("release " + leader);
      switches.set(Switch.STALL, 0);
    }
  }

  /**
   * A stalled node would be refused a handover. So this gives it an entry that the other follower
   * lacks, and cuts off the leader. It returns false if the moment was not right.
   */
  private static boolean favour(Round round, GroupNode node) {
    GroupTestbed bed = round.bed();
    bed.network().heal();
    Optional<GroupNode> leader = RunningGroup.leaderAmong(bed.others(node));
    if (leader.isEmpty() || !leaderSeenBy(node).equals(leaderSeenBy(leader.get()))) {
      return false;
    }
    List<GroupNode> third = new ArrayList<>(bed.others(node));
    third.remove(leader.get());
    bed.network().separate(leader.get(), third, Network.Cut.RESET);
    try (Witness writer = new Witness(round, leader.get())) {
      writer.send(round.data().increment());
      if (!writer.listen()) {
        return false;
      }
    }
    bed.network().separate(leader.get(), List.of(node), Network.Cut.RESET);
    return true;
  }

  private static Optional<String> leaderSeenBy(GroupNode node) {
    return node.status().map(GroupView::leader);
  }

  private static boolean isElectedAfter(GroupNode node, long term) {
    return node.status()
        .filter(view -> view.term() > term && view.leader().equals(view.self().id()))
        .isPresent();
  }

  private static void shiftClock(GroupTestbed bed, GroupNode node, long millis) {
    bed.switches(node).set(Switch.CLOCK_SHIFT_MILLIS, millis);
    long earliest = (System.currentTimeMillis() + millis) / 1000;
    long shown = bed.ask(node, "TIME").orElseThrow().get(0).asLong();
    long latest = (System.currentTimeMillis() + millis) / 1000;
    assertThat(shown).as("the time after the jump").isBetween(earliest, latest);
  }
}

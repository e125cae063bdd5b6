package io.sketchd.it.faults;

import io.sketchd.it.faults.Network.Cut;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.RunningGroup;
import java.util.ArrayList;
import java.util.List;

/** One harm, to one of a move's two leaders, just after one of its six steps is committed. */
record MoveFault(int step, Side side, Harm harm) implements Intervention {
  static final int STEPS = 6;

  /** Long enough for a freeze to be given up. */
  private static final int LONGEST_CUT_MILLIS = 2500;

  enum Side {
    SOURCE,
    TARGET
  }

  enum Harm {
    KILL,
    PAUSE,
    CUT
  }

  static List<MoveFault> all() {
    List<MoveFault> all = new ArrayList<>();
    for (int step = 1; step <= STEPS; step++) {
      for (Side side : Side.values()) {
        for (Harm harm : Harm.values()) {
          all.add(new MoveFault(step, side, harm));
        }
      }
    }
    return all;
  }

  @Override
  public void inflict(MoveRound round) {
    RunningGroup shard = side == Side.SOURCE ? round.plan().source() : round.plan().target();
    GroupNode leader = round.bed().leaderOf(shard);
    List<GroupNode> followers = shard.others(leader);
    switch (harm) {
      case KILL -> kill(round, leader, followers);
      case PAUSE -> pause(round, leader, followers);
      case CUT -> cut(round, leader, followers);
    }
  }

  @Override
  public String toString() {
    return harm + "_" + side + "_AT_" + step;
  }

  private static void kill(MoveRound round, GroupNode leader, List<GroupNode> followers) {
    round.bed().kill(List.of(leader));
    round.release();
    if (round.random().nextInt(3) == 0) {
      goOnWithout(round, leader, followers);
    }
    round.bed().launch(leader);
  }

  /** The leader wakes, and carries on with a move that its successor may have settled. */
  private static void pause(MoveRound round, GroupNode leader, List<GroupNode> followers) {
    ClusterTestbed bed = round.bed();
    bed.pause(leader);
    round.release();
    goOnWithout(round, leader, followers);
    // Cut off from its group, it speaks to its partner before it hears of its successor.
    if (round.random().nextBoolean()) {
      bed.network().separate(leader, followers, Cut.SILENT_BYTES);
    }
    bed.resume(leader);
    round.linger(100, 400);
    bed.network().heal();
  }

  /** The leader loses all other nodes, or only its followers, or only the other shards. */
  private static void cut(MoveRound round, GroupNode leader, List<GroupNode> followers) {
    ClusterTestbed bed = round.bed();
    List<GroupNode> all = bed.others(leader);
    List<GroupNode> strangers = all.stream().filter(node -> !followers.contains(node)).toList();
    List<GroupNode> lost = round.pick(List.of(all, all, followers, strangers));
    Cut cut = round.pick(List.of(Cut.values()));
    bed.note("separate " + leader + " from " + lost + ": " + cut);
    bed.network().separate(leader, lost, cut);
    round.release();
    if (lost.equals(strangers)) {
      round.linger(300, LONGEST_CUT_MILLIS);
    } else {
      goOnWithout(round, leader, followers);
    }
    bed.network().heal();
  }

  /** Waits for a new leader, and half the time until the moving keys take a write again. */
  private static void goOnWithout(MoveRound round, GroupNode leader, List<GroupNode> followers) {
    round.bed().awaitLeader(followers);
    round.awaitBystander();
    if (round.random().nextBoolean()) {
      round.awaitWriteWithout(leader);
    }
  }
}

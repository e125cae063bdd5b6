package io.sketchd.it.faults;

import io.sketchd.it.faults.Network.Cut;
import io.sketchd.it.harness.GroupNode;
import java.util.List;

/** Partitions between nodes. Two nodes that still reach each other must take a write meanwhile. */
final class NetworkFaults {
  private static final int WITNESS_READS = 3;

  private NetworkFaults() {}

  /**
   * The leader is cut off while its lease is fresh. It runs a write that can never commit and is
   * asked to show it; later it is asked for a value that its successor has replaced.
   */
  static void isolateLeader(Round round) {
    Testbed bed = round.bed();
    GroupNode leader = round.leader();
    List<GroupNode> others = bed.others(leader);
    try (Witness writer = new Witness(round, leader);
        Witness early = new Witness(round, leader);
        Witness late = new Witness(round, leader)) {
      Cut cut = anyCut(round);
      bed.note("isolate " + leader + ": " + cut);
      writer.write();
      writer.listen();
      bed.network().separate(leader, others, cut);
      writer.write();
      for (int i = 0; i < WITNESS_READS; i++) {
        bed.sleep(15);
        early.ask();
      }
      early.listen();
      round.awaitSuccess(others, round.data()::getProbe);
      round.awaitWrite(others);
      late.ask();
      late.listen();
      round.linger(0, 500);
      bed.network().heal();
    }
  }

  static void isolateFollower(Round round) {
    GroupNode follower = round.anyFollower();
    Cut cut = anyCut(round);
    round.bed().note("isolate " + follower + ": " + cut);
    round.bed().network().separate(follower, round.bed().others(follower), cut);
    endure(round, round.bed().others(follower));
  }

  static void isolateAll(Round round) {
    Testbed bed = round.bed();
    Cut cut = anyCut(round);
    bed.note("isolate all: " + cut);
    bed.awake().forEach(node -> bed.network().separate(node, bed.others(node), cut));
    round.linger(600, 2500);
    bed.network().heal();
  }

  /** The leader and one follower lose each other, and both still reach the third. */
  static void cutOneLink(Round round) {
    GroupNode leader = round.leader();
    GroupNode follower = round.pick(round.bed().others(leader));
    Cut cut = anyCut(round);
    round.bed().note("separate " + leader + " from " + follower + ": " + cut);
    round.bed().network().separate(leader, List.of(follower), cut);
    endure(round, round.bed().awake());
  }

  /** A node cannot reach the others, or cannot be reached. */
  static void cutOneWay(Round round) {
    Testbed bed = round.bed();
    GroupNode victim = round.random().nextInt(3) == 0 ? round.anyFollower() : round.leader();
    boolean isOutward = round.random().nextBoolean();
    Cut cut = anyCut(round);
    bed.note("cut the way " + (isOutward ? "from " : "to ") + victim + ": " + cut);
    for (GroupNode other : bed.others(victim)) {
      bed.network().cutOneWay(isOutward ? victim : other, isOutward ? other : victim, cut);
    }
    endure(round, bed.awake());
  }

  private static void endure(Round round, List<GroupNode> writable) {
    round.linger(1100, 2200);
    round.awaitWrite(writable);
    round.bed().network().heal();
  }

  private static Cut anyCut(Round round) {
    return round.pick(List.of(Cut.values()));
  }
}

package io.sketchd.it.faults;

import io.sketchd.it.faults.Network.Cut;
import io.sketchd.it.harness.GroupNode;
import java.util.List;

/** Partitions between nodes. Two nodes that still reach each other must take a write meanwhile. */
final class NetworkFaults {
  private static final int WITNESS_READS = 3;
  private static final int DELIVERY_MILLIS = 50;

  /** Longer than a lease, but shorter than a leader waits to hear from a majority. */
  private static final int DELAY_MILLIS = 700;

  private NetworkFaults() {}

  /**
   * The leader is cut off while its lease is fresh. It runs a write that can never commit and is
   * asked to show it; later it is asked for a count that its successor has raised.
   */
  static void isolateLeader(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode leader = round.leader();
    List<GroupNode> others = bed.others(leader);
    DataSet data = round.data();
    try (Witness writer = new Witness(round, leader);
        Witness early = new Witness(round, leader);
        Witness late = new Witness(round, leader)) {
      Cut cut = anyCut(round);
      bed.note("isolate " + leader + ": " + cut);
      writer.send(data.setProbe());
      writer.listen();
      bed.network().separate(leader, others, cut);
      writer.send(data.setProbe());
      for (int i = 0; i < WITNESS_READS; i++) {
        bed.sleep(15);
        early.send(data.getProbe());
      }
      round.awaitSuccess(others, data::increment);
      late.send(data.readCounter());
      late.listen();
      early.listen();
      round.awaitSuccess(others, data::getProbe);
      round.linger(0, 500);
      bed.network().heal();
    }
  }

  /**
   * The followers' last replies reach the leader long after it was cut off. So it believes in its
   * majority until its successor has raised a count, and is then asked for that count.
   */
  static void delayReplies(Round round) {
    GroupTestbed bed = round.bed();
    GroupNode leader = round.leader();
    List<GroupNode> others = bed.others(leader);
    List<Link> links = others.stream().map(other -> bed.network().link(leader, other)).toList();
    try (Witness writer = new Witness(round, leader);
        Witness reader = new Witness(round, leader)) {
      bed.note("delay the replies to " + leader);
      links.forEach(link -> link.replies.silence());
      writer.send(round.data().setProbe());
      bed.sleep(DELIVERY_MILLIS);
      bed.network().separate(leader, others, Cut.SILENT_CALLS);
      bed.sleep(DELAY_MILLIS);
      links.forEach(link -> link.replies.open());
      round.awaitSuccess(others, round.data()::increment);
      reader.send(round.data().readCounter());
      reader.listen();
      writer.listen();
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
    GroupTestbed bed = round.bed();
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
    GroupTestbed bed = round.bed();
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

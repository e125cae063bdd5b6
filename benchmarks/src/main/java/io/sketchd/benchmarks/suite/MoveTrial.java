package io.sketchd.benchmarks.suite;

import io.sketchd.benchmarks.group.Replicated;
import io.sketchd.benchmarks.group.Sharded;
import io.sketchd.benchmarks.group.SlotClient;
import io.sketchd.benchmarks.group.Tags;
import io.sketchd.benchmarks.load.LoadGenerator;
import io.sketchd.benchmarks.load.Reply;
import io.sketchd.benchmarks.load.Request;
import io.sketchd.benchmarks.load.Traffic;
import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import io.sketchd.benchmarks.server.Undo;
import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Moves the same slots back and forth between a cluster's two shards, under load. */
final class MoveTrial {
  /** About one portion of {@code sketchd cluster rebalance}. */
  static final int KEYS = 51_200;

  static final int VALUE_BYTES = 1000;
  static final int CONNECTIONS = 16;
  static final int IN_FLIGHT = 64;

  private static final int TAGS = 64;
  private static final SlotSet MOVING = SlotSet.range(0, HashSlot.COUNT / 4 - 1);
  private static final SlotSet STAYING = SlotSet.ALL.minus(MOVING);
  private static final SlotSet OF_SECOND = SlotSet.range(HashSlot.COUNT / 2, HashSlot.COUNT - 1);
  private static final Duration RUN_UP = Duration.ofMillis(500);

  private final Sharded cluster;

  /** Times are in seconds, and {@code rateKept} is the rate during the move over that before. */
  record Outcome(
      double freeze, double waitBefore, double rateBefore, double rateKept, double seconds) {}

  private record Reading(long answered, long nanos) {
    double secondsSince(Reading earlier) {
      return (nanos - earlier.nanos) / 1e9;
    }

    double rateSince(Reading earlier) {
      return (answered - earlier.answered) / secondsSince(earlier);
    }
  }

  private MoveTrial(Sharded cluster) {
    this.cluster = cluster;
  }

  /** Gives the slots that will move their keys, whose values do not compress. */
  static MoveTrial fill(Sharded cluster) throws IOException {
    byte[] noise = new byte[VALUE_BYTES * 3 / 4];
    new Random(1).nextBytes(noise);
    String value = Base64.getEncoder().encodeToString(noise);
    Server leader = cluster.shards().get(0).awaitLeader();
    for (String tag : Tags.in(MOVING, TAGS)) {
      Request set = new Request("SET " + tag + "data:{#} " + value, Reply.STATUS);
      try (LoadGenerator generator =
          new LoadGenerator(leader.address(), set, new Traffic(1, KEYS / TAGS))) {
        generator.send(KEYS / TAGS, 0);
      }
    }
    return new MoveTrial(cluster);
  }

  /** Loads the cluster for so long, and then through one move. */
  Outcome run(double secondsBefore) throws IOException {
    Server first = cluster.shards().get(0).awaitLeader();
    Server second = cluster.shards().get(1).awaitLeader();
    Server source = holdsData(first) ? first : second;
    Server target = source.equals(first) ? second : first;
    Outcome outcome;
    try (Undo undo = new Undo()) {
      List<SlotClient> moving = start(MOVING, CONNECTIONS / 2, source, undo);
      List<SlotClient> all = new ArrayList<>(moving);
      all.addAll(start(STAYING.minus(OF_SECOND), CONNECTIONS / 4, first, undo));
      all.addAll(start(OF_SECOND, CONNECTIONS / 4, second, undo));
      Poll.pause(RUN_UP);
      takeLongestWait(moving);
      Reading start = read(all);
      Poll.pause(Duration.ofMillis((long) (secondsBefore * 1000)));
      double waitBefore = takeLongestWait(moving);
      Reading before = read(all);
      cluster.move(MOVING.ranges().get(0), source, target);
      Poll.until(
          "the source to drop the keys",
          Replicated.PATIENCE,
          () -> source.callForNumber("DBSIZE") <= CONNECTIONS * IN_FLIGHT);
      Reading after = read(all);
      // A wait counts once it is over, and a client may still be on its way to the target.
      for (SlotClient client : moving) {
        long answered = client.answered();
        Poll.until(
            "a write after the move", Replicated.PATIENCE, () -> client.answered() > answered);
      }
      outcome =
          new Outcome(
              takeLongestWait(moving),
              waitBefore,
              before.rateSince(start),
              after.rateSince(before) / before.rateSince(start),
              after.secondsSince(before));
    }
    if (!holdsData(target)) {
      throw new IOException("KEYS WERE LOST in a move of " + cluster.name());
    }
    for (Server node : cluster.nodes()) {
      node.awaitSaved();
    }
    return outcome;
  }

  private List<SlotClient> start(SlotSet slots, int count, Server owner, Undo undo)
      throws IOException {
    List<SlotClient> clients = new ArrayList<>();
    for (String tag : Tags.in(slots, count)) {
      String prefix = tag + "counter:";
      owner.callWithItems("DEL", IntStream.range(0, IN_FLIGHT).mapToObj(i -> prefix + i).toList());
      SlotClient client = SlotClient.start(owner.address(), prefix, IN_FLIGHT, cluster.needsWait());
      undo.add(client);
      clients.add(client);
    }
    return clients;
  }

  private static boolean holdsData(Server leader) throws IOException {
    return leader.callForNumber("DBSIZE") >= KEYS;
  }

  private static Reading read(List<SlotClient> clients) throws IOException {
    long answered = 0;
    for (SlotClient client : clients) {
      answered += client.answered();
    }
    return new Reading(answered, System.nanoTime());
  }

  private static double takeLongestWait(List<SlotClient> clients) {
    return clients.stream().mapToDouble(SlotClient::takeLongestWait).max().orElseThrow();
  }
}

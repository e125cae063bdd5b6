package io.sketchd.it.crash;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Notation;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import java.io.UncheckedIOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** A client that pipelines random steps, and remembers what the server may therefore hold. */
final class Writer {
  /** One write or one transaction, and every tally's count once it has been applied. */
  private record Step(List<List<String>> requests, Map<Tally, Long> counts) {}

  private static final int MAX_PIPELINE = 64;
  private static final int STEPS_PER_LARGE_VALUE = 1000;
  private static final List<Tally> SMALL =
      Stream.of(Tally.values()).filter(tally -> tally != Tally.LARGE_VALUE).toList();

  private final String name;
  private final AtomicLong acknowledgedSteps;
  private final Queue<Step> inFlight = new ArrayDeque<>();
  private Map<Tally, Long> acknowledged = new EnumMap<>(Tally.class);

  /** Creates the writer's keys. Each step that is acknowledged will be counted. */
  Writer(String name, RespClient client, AtomicLong acknowledgedSteps) {
    this.name = name;
    this.acknowledgedSteps = acknowledgedSteps;
    Tally.createKeys(client, name);
    List.of(Tally.values()).forEach(tally -> acknowledged.put(tally, 0L));
  }

  /** Writes until the connection is lost. */
  void writeUntilKilled(RespClient client, SplittableRandom random) {
    try {
      while (true) {
        sendPipeline(client, random);
        while (!inFlight.isEmpty()) {
          inFlight.element().requests().forEach(request -> checkReply(request, client.read()));
          acknowledged = inFlight.remove().counts();
          acknowledgedSteps.incrementAndGet();
        }
      }
    } catch (UncheckedIOException killed) {
      // What is still in flight may or may not have been applied.
    }
  }

  /**
   * Checks that a restarted server holds all that was acknowledged, then some whole steps that were
   * in flight, in their order, and nothing else. Writing goes on from there.
   */
  void verify(RespClient client) {
    Map<Tally, Long> recovered = new EnumMap<>(Tally.class);
    acknowledged.keySet().forEach(tally -> recovered.put(tally, tally.count(client, name)));
    assertThat(
            recovered.equals(acknowledged)
                || inFlight.stream().anyMatch(step -> recovered.equals(step.counts())))
        .withFailMessage(
            "writer %s had %d steps in flight%n  acknowledged %s%n  recovered    %s",
            name, inFlight.size(), acknowledged, recovered)
        .isTrue();
    acknowledged = recovered;
    inFlight.clear();
  }

  private void sendPipeline(RespClient client, SplittableRandom random) {
    List<List<String>> requests = new ArrayList<>();
    Map<Tally, Long> counts = acknowledged;
    for (int left = 1 + random.nextInt(MAX_PIPELINE); left > 0; left--) {
      Step step = nextStep(counts, random);
      inFlight.add(step);
      requests.addAll(step.requests());
      counts = step.counts();
    }
    client.send(requests);
  }

  private Step nextStep(Map<Tally, Long> before, SplittableRandom random) {
    Map<Tally, Long> counts = new EnumMap<>(before);
    List<String> lines = new ArrayList<>();
    for (int left = random.nextInt(4) == 0 ? random.nextInt(2, 7) : 1; left > 0; left--) {
      Tally tally =
          random.nextInt(STEPS_PER_LARGE_VALUE) == 0
              ? Tally.LARGE_VALUE
              : SMALL.get(random.nextInt(SMALL.size()));
      lines.addAll(tally.write(name, counts.merge(tally, 1L, Long::sum)));
    }
    if (lines.size() > 1) {
      lines.add(0, "MULTI");
      lines.add("EXEC");
    }
    return new Step(lines.stream().map(Notation::parseRequest).toList(), counts);
  }

  private static void checkReply(List<String> request, Reply reply) {
    if (reply.isError() || reply.isNull()) {
      throw new AssertionError(request.get(0) + " gave " + reply);
    }
    reply.items().stream().filter(Reply::isError).forEach(item -> checkReply(request, item));
  }
}

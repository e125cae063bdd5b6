package io.sketchd.it.clients;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.clients.FailoverWriter.Acknowledgement;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.EnumMap;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/**
 * All the libraries write at once, while the lead is handed over, the leader is stopped, and the
 * leader is killed. It prints each one's longest pause. {@code -Dfailover.rounds} repeats the
 * three.
 */
class SentinelFailoverIT {
  private static final int ROUNDS = Integer.getInteger("failover.rounds", 1);
  private static final int WRITES_BETWEEN_FAULTS = 5;

  @AutoClose final RunningGroup group = new RunningGroup();

  private final Map<SentinelClient, FailoverWriter> writers = new EnumMap<>(SentinelClient.class);
  private String password = "";

  @AfterEach
  void stopWriters() {
    writers.values().forEach(FailoverWriter::close);
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "secret"})
  void everyClientFollowsTheLeaderAndLosesNoAcknowledgedWrite(String password) {
    this.password = password;
    group.start(3, password.isEmpty() ? new String[0] : new String[] {"--requirepass", password});
    Set<SentinelClient> missing = EnumSet.noneOf(SentinelClient.class);
    for (SentinelClient client : SentinelClient.values()) {
      if (client.isInstalled(group.sandbox())) {
        writers.put(client, client.start(group, password));
      } else {
        missing.add(client);
      }
    }
    awaitWrites();

    for (int round = 0; round < ROUNDS; round++) {
      survive("SENTINEL FAILOVER", this::handOver);
      survive("SIGTERM", GroupNode::terminate);
      survive("kill -9", GroupNode::kill);
    }

    writers.forEach(this::checkWrites);
    assumeTrue(missing.isEmpty(), "not installed, as .ci/run would: " + missing);
  }

  private void survive(String name, Consumer<GroupNode> fault) {
    group.nodes().stream().filter(node -> !node.isAlive()).forEach(GroupNode::start);
    GroupNode leader = group.awaitHealthy();
    awaitWrites();
    long start = System.currentTimeMillis();

    fault.accept(leader);

    awaitWrites();
    writers.forEach(
        (client, writer) ->
            System.out.printf("%s: %s paused %d ms%n", name, client, longestPause(writer, start)));
  }

  private void handOver(GroupNode leader) {
    // A busy machine can hold an election of its own meanwhile, which closes the connection.
    Patience.await("a handover")
        .ignoreException(UncheckedIOException.class)
        .until(() -> !call(leader, "SENTINEL FAILOVER sketchd").isError());
  }

  private void awaitWrites() {
    long start = System.currentTimeMillis();
    writers.forEach(
        (client, writer) ->
            Patience.await("writes of " + client)
                .untilAsserted(
                    () ->
                        assertThat(writer.acknowledged())
                            .filteredOn(write -> write.atMillis() > start)
                            .as(
                                () ->
                                    "writes, beside "
                                        + writer.failures().stream().reduce((a, b) -> b))
                            .hasSizeGreaterThanOrEqualTo(WRITES_BETWEEN_FAULTS)));
  }

  private void checkWrites(SentinelClient client, FailoverWriter writer) {
    List<String> acknowledged =
        writer.acknowledged().stream().map(Acknowledgement::number).toList();

    assertThat(askLeader("ZRANGE " + client + " 0 -1").items())
        .extracting(Reply::text)
        .as("the writes of %s", client)
        .containsAll(acknowledged);
    System.out.printf(
        "%s: %d acknowledged, %d failed, %d ran twice%n",
        client,
        acknowledged.size(),
        writer.failures().size(),
        askLeader("ZCOUNT " + client + " 2 +inf").asLong());
  }

  private Reply askLeader(String request) {
    return Patience.await(request)
        .ignoreException(UncheckedIOException.class)
        .until(() -> call(group.awaitLeader(), request), reply -> !reply.isError());
  }

  private Reply call(GroupNode node, String request) {
    try (RespClient client = node.connect()) {
      if (!password.isEmpty()) {
        client.run("AUTH " + password);
      }
      return client.call(request);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static long longestPause(FailoverWriter writer, long since) {
    long longest = 0;
    long last = since;
    for (Acknowledgement write : writer.acknowledged()) {
      longest = Math.max(longest, write.atMillis() - last);
      last = Math.max(last, write.atMillis());
    }
    return longest;
  }
}

package io.sketchd.it.clients;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.sketchd.it.clients.FailoverWriter.Acknowledgement;
import io.sketchd.it.harness.GroupNode;
import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Reply;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningGroup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * All the libraries write at once, while the lead is handed over, the leader is stopped, and the
 * leader is killed. It prints each one's longest pause. {@code -Dfailover.rounds} repeats the
 * three.
 */
class SentinelFailoverIT {
  private static final int ROUNDS = Integer.getInteger("failover.rounds", 1);

  @AutoClose final RunningGroup group = new RunningGroup();

  private final Map<SentinelClient, FailoverWriter> writers = new EnumMap<>(SentinelClient.class);
  private String password = "";

  @AfterEach
  void stopWriters() {
    writers.values().forEach(FailoverWriter::close);
  }

  @Test
  void everyClientFollowsTheLeaderAndLosesNoAcknowledgedWrite() {
    group.start(3);
    startWriters();

    for (int round = 0; round < ROUNDS; round++) {
      survive("SENTINEL FAILOVER", this::handOver);
      survive("SIGTERM", GroupNode::terminate);
      survive("kill -9", GroupNode::kill);
    }

    checkWrites();
  }

  @Test
  void soDoesEachWithAPassword() {
    password = "secret";
    group.start(3, "--requirepass", password);
    // An election could make the follower the leader meanwhile.
    Patience.await("a follower's refusals")
        .ignoreException(UncheckedIOException.class)
        .untilAsserted(this::checkThatAMisdirectedClientIsClosed);
    startWriters();

    survive("kill -9", GroupNode::kill);

    checkWrites();
  }

  /** It has to be, or Lettuce would stay with a follower; but only between two transactions. */
  private void checkThatAMisdirectedClientIsClosed() throws IOException, InterruptedException {
    try (RespClient client = group.others(group.awaitLeader()).get(0).connect()) {
      client.run("AUTH " + password);
      client.run("MULTI");
      for (int i = 0; i < 2; i++) {
        Thread.sleep(i * 1100L);
        assertThat(client.call("SET k v").text()).startsWith("READONLY");
      }
      assertThat(client.call("PING").text()).isEqualTo("QUEUED");

      assertThat(client.call("EXEC").text()).startsWith("EXECABORT");
      assertThatThrownBy(() -> client.call("PING")).isInstanceOf(UncheckedIOException.class);
    }
  }

  private void startWriters() {
    for (SentinelClient client : SentinelClient.values()) {
      if (client.isInstalled(group.sandbox())) {
        writers.put(client, client.start(group, password));
      }
    }
    awaitWrites(writers.keySet());
  }

  private void survive(String name, Consumer<GroupNode> fault) {
    List<SentinelClient> prompt =
        writers.keySet().stream().filter(SentinelClient::isPrompt).toList();
    group.nodes().stream().filter(node -> !node.isAlive()).forEach(GroupNode::start);
    GroupNode leader = group.awaitHealthy();
    awaitWrites(prompt);
    long start = System.currentTimeMillis();

    fault.accept(leader);

    awaitWrites(prompt);
    for (SentinelClient client : prompt) {
      System.out.printf("%s: %s paused %d ms%n", name, client, writer(client).longestPause(start));
    }
  }

  private void handOver(GroupNode leader) {
    // A busy machine can hold an election of its own meanwhile, which closes the connection.
    Patience.await("a handover")
        .ignoreException(UncheckedIOException.class)
        .until(() -> !call(leader, "SENTINEL FAILOVER sketchd").isError());
  }

  private void awaitWrites(Collection<SentinelClient> clients) {
    long start = System.currentTimeMillis();
    clients.forEach(client -> writer(client).awaitWrites(client.name(), start));
  }

  private FailoverWriter writer(SentinelClient client) {
    return requireNonNull(writers.get(client));
  }

  private void checkWrites() {
    awaitWrites(writers.keySet());
    writers.forEach(this::checkWrites);
    assumeTrue(
        writers.size() == SentinelClient.values().length,
        "only these are installed, where .ci/run installs all: " + writers.keySet());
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
}

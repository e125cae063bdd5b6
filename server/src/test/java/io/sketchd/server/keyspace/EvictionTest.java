package io.sketchd.server.keyspace;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Gate;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A write evicts if that makes room for it, no more than it needs, and otherwise nothing. */
class EvictionTest {
  private static final String OOM = "-\"OOM command not allowed when used memory > 'maxmemory'.\"";
  private static final String KILOBYTE = "x".repeat(1000);

  private final Gate housekeeping = new Gate();

  @RegisterExtension final TestServer server = new TestServer();

  @AfterEach
  void openGate() {
    housekeeping.open();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "BF.RESERVE big 0.01 10000000",
        "SETRANGE big 11000000 x",
        "ZUNIONSTORE big 2 set set; ZUNIONSTORE bigger 2 set set; SETRANGE biggest 9000000 x",
        "SETRANGE first 4000000 x; SETRANGE second 4000000 x; SETRANGE third 4000000 x"
      })
  void aRefusedWriteHasEvictedNothing(String commands) {
    TestClient client = server.resp2().expect("ZADD set " + members(15_000));
    fill("stays", 10_000, KILOBYTE);
    fill("expires", 5000, KILOBYTE + " EX 1000");
    client.expect("CONFIG SET maxmemory 20mb maxmemory-policy volatile-lru");

    if (commands.contains(";")) {
      assertThat(client.transact(commands.split("; "))).startsWith("-\"EXECABORT").contains("OOM");
    } else {
      client.expect(commands + " => " + OOM);
    }
    client.expect("DBSIZE => :15001");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "ZUNIONSTORE new 2 set set",
        "ZINTERSTORE new 2 set set",
        "ZDIFFSTORE new 2 set none",
        "ZRANGESTORE new set 0 -1",
        "RESTORE new 0 {dump}",
        "COPY set new"
      })
  void aWriteThatReservesPieceByPieceEvictsAndSucceeds(String command) {
    TestClient client = server.resp2().expect("ZADD set " + members(30_000));
    fill("other", 10_000, KILOBYTE);
    long limit = makeFull("allkeys-lru");
    server.advance(1000);

    client.expect(command.replace("{dump}", client.call("DUMP set")));

    client.expect("ZCARD new => :30000");
    assertThat(used()).isBetween(limit - 100_000, limit);
  }

  @Test
  void aReadThatNeedsScratchSpaceSucceedsOnAFullServer() {
    TestClient client = server.resp2().expect("ZADD set " + members(30_000));
    fill("other", 10_000, KILOBYTE);
    makeFull("allkeys-lru");

    assertThat(client.call("ZUNION 2 set set")).startsWith("[\"m0\" ").endsWith(" \"m29999\"]");
  }

  @Test
  void afterTheLimitIsLoweredAWriteEvictsOnlyForItselfAndTheRestFollows() {
    TestClient client = server.resp2();
    fill("small", 20_000, "v");
    long limit = used() / 2;
    server.onClockRead(
        () -> {
          if (Thread.currentThread().getName().startsWith("housekeeper")) {
            housekeeping.pass();
          }
        });
    housekeeping.awaitArrivals(1);

    client.expect("CONFIG SET maxmemory " + limit + " maxmemory-policy allkeys-lru\nSET a b");

    assertThat(client.integer("DBSIZE")).isBetween(19_990L, 20_000L);
    housekeeping.open();
    await().until(() -> used() <= limit);
    assertThat(client.integer("DBSIZE")).isBetween(9000L, 10_000L);
  }

  private void fill(String prefix, int keys, String rest) {
    for (int from = 0; from < keys; from += 1000) {
      String[] commands =
          IntStream.range(from, from + 1000)
              .mapToObj(i -> "SET " + prefix + i + " " + rest)
              .toArray(String[]::new);
      server.resp2().send(commands);
      for (String command : commands) {
        assertThat(server.resp2().read()).as(command).isEqualTo("+\"OK\"");
      }
    }
  }

  private long makeFull(String policy) {
    long limit = used();
    server.resp2().expect("CONFIG SET maxmemory " + limit + " maxmemory-policy " + policy);
    return limit;
  }

  private long used() {
    return Long.parseLong(server.resp2().info("used_memory_dataset"));
  }

  private static String members(int count) {
    return IntStream.range(0, count).mapToObj(i -> i + " m" + i).collect(joining(" "));
  }
}

package io.sketchd.server.dispatch;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.keyspace.Keyspace;
import io.sketchd.server.storage.FaultyDisk;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** While one client's command takes long, the only event loop serves the others. */
class LongWorkTest {
  private static final String OK = "+\"OK\"";
  private static final Duration A_WHILE = Duration.ofMillis(150);

  private final SlowCommands slow = new SlowCommands();
  private final FaultyDisk disk = new FaultyDisk();

  @RegisterExtension
  final TestServer server = new TestServer("--io-threads", "1").withFamily(slow).withDisk(disk);

  @AfterEach
  void openGate() {
    slow.gate.open();
  }

  @Test
  void otherKeysAreServedEvenInTheSameStripe() {
    TestClient other = server.resp2().expect("SET held 1");
    TestClient holder = hold("TEST.HOLD held");
    String neighbour = keyInTheStripeOf("held");

    other.expect("PING\nINFO\nSET " + neighbour + " 5\nINCR " + neighbour + " => :6");
    other.expect("DBSIZE => :2\nSCAN 0\nRANDOMKEY\nTEST.LONG\nBF.RESERVE large 0.01 10000000");
    assertThat(other.transact("TEST.LONG", "DEL " + neighbour)).isEqualTo("[" + OK + " :1]");

    slow.gate.open();
    assertThat(holder.read()).isEqualTo(OK);
  }

  @Test
  void commandsOnItsKeyWaitAndRunInOrder() {
    TestClient holder = holdInTransaction("SET log 0", "TEST.HOLD log", "APPEND log 1");
    List<TestClient> waiting =
        Stream.of("APPEND log 2", "APPEND log 3", "GET log").map(this::sendToWait).toList();
    waiting.get(2).send("ECHO later");
    server.resp2().expect("PING\nSET other 1");

    slow.gate.open();

    assertThat(holder.read()).isEqualTo("[" + OK + " " + OK + " :2]");
    assertThat(waiting).extracting(TestClient::read).containsExactly(":3", ":4", "\"0123\"");
    assertThat(waiting.get(2).read()).isEqualTo("\"later\"");
  }

  @Test
  void aListingNeverShowsHalfOfIt() {
    TestClient holder = holdInTransaction("SET a 1", "TEST.HOLD a", "SET b 1");
    TestClient counter = sendToWait("DBSIZE");
    server.resp2().expect("EXISTS other => :0");

    slow.gate.open();

    assertThat(holder.read()).startsWith("[");
    assertThat(counter.read()).isEqualTo(":2");
  }

  @Test
  void aCommandThatNeedsEveryKeyWaitsWithoutHoldingUpTheOthers() {
    TestClient holder = holdInTransaction("SET a 1", "TEST.HOLD a", "SET b 1");
    TestClient flusher = sendToWait("FLUSHALL");
    server.resp2().expect("SET other 1\nTEST.LONG");

    slow.gate.open();

    assertThat(holder.read()).startsWith("[");
    assertThat(flusher.read()).isEqualTo(OK);
    server.restart();
    server.resp2().expect("DBSIZE => :0");
  }

  @Test
  void aCommandThatHasWaitedRunsAtTheTimeWhenItGetsItsKey() {
    hold("TEST.HOLD lease");
    TestClient client = sendToWait("SET lease me PX 200");
    server.advance(5000);

    slow.gate.open();

    assertThat(client.read()).isEqualTo(OK);
    client.expect("GET lease => \"me\"\nPTTL lease => :200");
  }

  @Test
  void itsKeysNeitherExpireNorAreEvictedUnderIt() {
    TestClient other = server.resp2().expect("SET held 1 PX 100");
    other.expect("CONFIG SET maxmemory 1mb maxmemory-policy allkeys-lru");
    TestClient holder = holdInTransaction("TEST.HOLD held", "INCR held");
    server.advance(1000);
    for (int i = 0; i < 100; i++) {
      other.expect("SETRANGE filler" + i + " 100000 x");
    }

    slow.gate.open();

    assertThat(holder.read()).isEqualTo("[" + OK + " :2]");
    await().until(() -> other.info("expired_keys").equals("1"));
  }

  @Test
  void roomThatItHasSetAsideIsFreeWhenItAnswers() {
    TestClient other = server.resp2();
    other.expect("CONFIG SET maxmemory 4mb maxmemory-policy allkeys-lru");
    TestClient holder = holdInTransaction("SETRANGE large 3000000 x", "TEST.HOLD large");
    server.advance(1000);
    for (int i = 0; i < 60; i++) {
      other.expect("SETRANGE filler" + i + " 50000 x");
    }

    slow.gate.open();

    assertThat(holder.read()).startsWith("[");
    assertThat(Long.parseLong(other.info("used_memory_dataset"))).isLessThanOrEqualTo(4 << 20);
    other.expect("STRLEN large => :3000001");
  }

  @Test
  void aWriteWaitsForMemoryThatLongWorkMayYetGiveBack() {
    server.resp2().expect("CONFIG SET maxmemory 4mb");
    TestClient holder = holdInTransaction("SETRANGE a 3000000 x", "TEST.HOLD a", "DEL a");
    TestClient writer = sendToWait("SETRANGE b 3000000 x");

    slow.gate.open();

    assertThat(holder.read()).startsWith("[");
    assertThat(writer.read()).isEqualTo(":3000001");
  }

  @Test
  void aTransactionThatCannotBeTakenBackKeepsTheRoomThatItWasPromised() {
    server.resp2().expect("CONFIG SET maxmemory 4mb");
    TestClient holder = holdInTransaction("TEST.PAUSE", "SETRANGE a 3000000 x");
    TestClient writer = sendToWait("SETRANGE b 3000000 x");

    slow.gate.open();

    assertThat(holder.read()).isEqualTo("[" + OK + " :3000001]");
    assertThat(writer.read()).startsWith("-\"OOM");
    Audit.assertBalanced(server);
  }

  @Test
  void itServesBlockedClientsAndBreaksWatches() {
    TestClient first = server.connect().blockIn("BZPOPMIN other jobs 0");
    TestClient second = server.connect().blockIn("BZMPOP 0 1 jobs MIN");
    TestClient watcher = server.connect().expect("WATCH jobs");
    TestClient holder = holdInTransaction("ZADD jobs 1 a 2 b", "TEST.HOLD jobs", "ZCARD jobs");
    watcher.startTransaction("SET ran 1").expectNoReplyFor(A_WHILE);

    slow.gate.open();

    assertThat(holder.read()).isEqualTo("[:2 " + OK + " :2]");
    assertThat(first.read()).isEqualTo("[\"jobs\" \"a\" \"1\"]");
    assertThat(second.read()).isEqualTo("[\"jobs\" [[\"b\" \"2\"]]]");
    assertThat(watcher.read()).isEqualTo("*-1");
    server.restart();
    server.resp2().expect("DBSIZE => :0");
  }

  @Test
  void aBlockedClientIsServedAtTheTimeOfTheWriteThatServesIt() {
    TestClient blocked = server.connect().blockIn("BZPOPMIN jobs 0");
    holdInTransaction("ZADD jobs 1 a", "PEXPIRE jobs 100", "TEST.HOLD jobs");
    server.advance(1000);
    server.resp2().expect("PING");

    slow.gate.open();

    assertThat(blocked.read()).isEqualTo("[\"jobs\" \"a\" \"1\"]");
  }

  @Test
  void aPopThatHasWaitedForItsKeyCanStillBlock() {
    hold("TEST.HOLD jobs");
    TestClient popper = sendToWait("BZPOPMIN jobs 0");
    slow.gate.open();
    await().until(() -> server.resp2().info("blocked_clients").equals("1"));

    server.resp2().expect("ZADD jobs 1 a");

    assertThat(popper.read()).isEqualTo("[\"jobs\" \"a\" \"1\"]");
  }

  @Test
  void clientsThatLeaveMeanwhileLeaveNothingBehindAndTakeNothing() throws IOException {
    TestClient holder = holdInTransaction("ZADD jobs 1 a", "TEST.HOLD jobs", "INCR n");
    TestClient popper = sendToWait("BZPOPMIN jobs 0");
    TestClient watcher = sendToWait("WATCH jobs");
    for (TestClient client : List.of(holder, popper, watcher)) {
      client.socket().setSoLinger(true, 0);
      client.close();
    }
    server.resp2().expect("PING\nPING");

    slow.gate.open();

    await().until(() -> server.resp2().info("connected_clients").equals("1"));
    server.resp2().expect("ZCARD jobs => :1\nGET n => \"1\"");
    Audit.assertNoClientIsRegistered(server);
    Audit.assertBalanced(server);
  }

  @Test
  void silenceHoldsForACommandThatLeavesItsLoop() {
    TestClient client = server.resp2();

    client.send("CLIENT REPLY SKIP", "TEST.LONG", "ECHO a", "CLIENT REPLY OFF", "TEST.LONG");
    client.send("MULTI", "INCR n", "TEST.LONG", "EXEC", "CLIENT REPLY ON", "GET n");

    assertThat(Stream.generate(client::read).limit(3)).containsExactly("\"a\"", OK, "\"1\"");
  }

  @Test
  void aTransactionThatTurnsOutLongIsAnsweredAndCountedOnce() {
    TestClient client = server.resp2().expect("SET text a\nSETRANGE large 100000 x");

    String reply = client.transact("INCR n", "GET large", "INCR text", "SELECT 1", "TEST.LONG");

    assertThat(reply).startsWith("[:1 \"").endsWith("range\" " + OK + " " + OK + "]");
    assertThat(client.info("cmdstat_incr")).startsWith("calls=2,").endsWith("failed_calls=1");
    assertThat(client.info("total_error_replies")).isEqualTo("1");
    assertThat(client.info("keyspace_hits")).isEqualTo("1");
    client.expect("DBSIZE => :0\nSELECT 0\nGET n => \"1\"");
  }

  @Test
  void aTransactionWhoseReplyIsTooLargeStillRunsOnce() {
    TestClient client = server.resp2().expect("SET text a\nSETRANGE large 400000 x");
    client.expect("CONFIG SET client-reply-buffer-limit 1mb");
    String get = "GET large";

    assertThat(client.transact("INCR n", get, get, get, "INCR text", get, "TEST.LONG", "INCR n"))
        .startsWith("-\"ERR the command ran, but its reply exceeds");
    client.expect("GET n => \"2\"");
  }

  @Test
  void ifTheLogFailsMeanwhileNobodyIsToldOfItsWrites() {
    TestClient blocked = server.connect().blockIn("BZPOPMIN jobs 0");
    TestClient holder = holdInTransaction("ZADD jobs 1 a 2 b", "TEST.HOLD jobs");
    TestClient reader = sendToWait("ZCARD jobs");
    disk.fail("(write|create) .*");
    assertThat(server.resp2().call("SET other 1")).startsWith("-\"MISCONF");

    slow.gate.open();

    assertThat(List.of(holder, blocked, reader))
        .extracting(TestClient::read)
        .allMatch(reply -> reply.startsWith("-\"MISCONF"));
  }

  @Test
  void commandsThatAreReallyLongNeverRunOnTheLoop() {
    TestClient client =
        server
            .resp2()
            .expect(
                """
                CBF.CREATE cbf 0.01 2000000
                QF.CREATE qf 0.01 100000
                CF.RESERVE cf 64 MAXITERATIONS 65535 EXPANSION 0
                TDIGEST.CREATE digest COMPRESSION 1000 WINDOW 60 SLICES 6
                SETRANGE text 20000000 x
                """);
    client.expect("QF.ADD qf " + numbers(100_000) + "\nZADD set " + numbers(100_000));
    client.expect("TDIGEST.ADD digest " + numbers(20_000));
    client.call("CF.INSERT cf ITEMS " + numbers(100));
    occupyEveryWorker();

    List<TestClient> waiting =
        Stream.of(
                "CBF.MERGE cbfs 2 cbf cbf",
                "QF.MERGE qfs 2 qf qf",
                "CF.INSERT cf ITEMS a b c d e f g h",
                "TDIGEST.MERGE digests 100" + " digest".repeat(100),
                "ZINTERCARD 2 set set",
                "COPY text copy",
                "BF.RESERVE filter 0.01 20000000")
            .map(this::sendToWait)
            .toList();
    client.expect("PING\nSET small 1");

    slow.gate.open();
    assertThat(waiting).extracting(TestClient::read).noneMatch(reply -> reply.startsWith("-"));
  }

  @Test
  void aWriteThatOffersALargeSetToBlockedClientsIsLongWork() {
    server.resp2().expect("ZADD set " + numbers(40_000));
    TestClient first = server.connect().blockIn("BZMPOP 0 1 queue MIN COUNT 20000");
    occupyEveryWorker();

    sendToWait("RENAME set queue");

    slow.gate.open();
    assertThat(first.read()).startsWith("[\"queue\" ");
  }

  @Test
  void evictingManyKeysIsLongWorkToo() {
    TestClient client = server.resp2().expect("MSET " + numbers(40_000));
    String limit = client.info("used_memory_dataset");
    client.expect("CONFIG SET maxmemory " + limit + " maxmemory-policy allkeys-lru");
    occupyEveryWorker();

    TestClient writer = sendToWait("SETRANGE large 200000 x");
    assertThat(Long.parseLong(client.info("evicted_keys"))).isLessThan(100);

    slow.gate.open();
    assertThat(writer.read()).isEqualTo(":200001");
    assertThat(Long.parseLong(client.info("evicted_keys"))).isGreaterThan(1000);
  }

  private void occupyEveryWorker() {
    IntStream.range(0, Workers.LONG_WORK_THREADS).forEach(i -> hold("TEST.HOLD held" + i));
  }

  private TestClient hold(String command) {
    TestClient holder = server.connect();
    holder.send(command);
    slow.gate.awaitArrivals(1);
    return holder;
  }

  private TestClient holdInTransaction(String... commands) {
    TestClient holder = server.connect().startTransaction(commands);
    slow.gate.awaitArrivals(1);
    return holder;
  }

  /** Sends a command from a new client, and sees that the server has it and does not answer. */
  private TestClient sendToWait(String command) {
    TestClient client = server.connect();
    String describe = "CLIENT LIST ID " + client.integer("CLIENT ID");
    client.send(command);
    await()
        .pollInterval(Duration.ofMillis(5))
        .until(() -> !server.resp2().call(describe).contains("cmd=client|id"));
    assertThatCode(() -> client.expectNoReplyFor(A_WHILE)).as(command).doesNotThrowAnyException();
    return client;
  }

  private String keyInTheStripeOf(String key) {
    return IntStream.iterate(0, i -> i + 1)
        .mapToObj(i -> "key" + i)
        .filter(other -> stripeOf(other) == stripeOf(key))
        .findFirst()
        .orElseThrow();
  }

  private long stripeOf(String key) {
    Keyspace keyspace = server.engine().store().keyspace();
    return Keyspace.stripeOf(keyspace.id(0, key.getBytes(StandardCharsets.UTF_8)).hash());
  }

  private static String numbers(int count) {
    return IntStream.range(0, count).mapToObj(Integer::toString).collect(joining(" "));
  }
}

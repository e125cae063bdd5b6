package io.sketchd.server.dispatch;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.replay.Digests;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** At the memory limit too, a transaction is whole or absent. */
class TransactionAtLimitTest {
  private static final String CAUSE = "OOM command not allowed when used memory > 'maxmemory'.";
  private static final String ABORTED =
      "-\"EXECABORT Transaction discarded because of: " + CAUSE + "\"";
  private static final String TOO_LARGE = "BF.RESERVE big 0.001 15000000";

  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "20mb");

  @Test
  void aFilterIsNotDeletedIfItsSuccessorIsRefused() {
    TestClient client = server.resp2().expect("BF.ADD seen a");

    assertThat(client.transact("DEL seen", "BF.RESERVE seen 0.001 15000000")).isEqualTo(ABORTED);
    client.expect("BF.EXISTS seen a => :1");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "BF.ADD seen b; APPEND text more; INCR n; ZPOPMIN jobs; ZPOPMIN jobs",
        "BF.ADD seen b; RENAME seen text; BF.ADD text c; COPY text seen; BF.ADD seen d",
        "PERSIST text; EXPIRE seen 5; EXPIRE jobs -1; SET text new",
        "BF.ADD seen b; MOVE seen 1; SELECT 1; BF.ADD seen c; DEL other",
        "BF.ADD seen b; FLUSHALL; BF.ADD seen c; FLUSHDB; SET text new EX 5",
        "ZADD jobs 3 c; SWAPDB 0 1; ZADD jobs 4 d; FLUSHDB; SWAPDB 1 2",
      })
  void aRefusedTransactionLeavesNoTraceInMemoryOrInTheLog(String commands) {
    TestClient client =
        server
            .resp2()
            .expect(
                """
                BF.ADD seen a
                SET text old EX 100
                ZADD jobs 1 a 2 b
                SET other 1
                MOVE other 1
                """);
    List<String> before = Digests.of(client);
    TestClient watcher = server.connect().expect("WATCH seen text jobs n");

    assertThat(client.transact((commands + "; " + TOO_LARGE).split("; "))).isEqualTo(ABORTED);

    assertThat(client.call("CLIENT INFO")).contains(" db=0 ");
    Digests.assertSame(Digests.of(client), before);
    assertThat(watcher.transact("SET watcher ran", "DEL watcher")).isEqualTo("[+\"OK\" :1]");
    server.restart();
    Digests.assertSame(Digests.of(server.resp2()), before);
  }

  @Test
  void whatATransactionFreesIsThereForItsLaterCommands() {
    TestClient client = server.resp2().expect("BF.RESERVE seen 0.001 8000000");

    assertThat(client.transact("DEL seen", "BF.RESERVE seen 0.001 9000000"))
        .isEqualTo("[:1 +\"OK\"]");
  }

  @Test
  void whatATransactionFlushesCannotBeEvictedForItAsWell() {
    TestClient client = server.resp2().expect("SETRANGE old 1000000 x");
    leaveRoomFor(0, "allkeys-lru");

    assertThat(client.transact("SET a 1", "FLUSHALL", "SETRANGE new 1500000 x")).isEqualTo(ABORTED);
    client.expect("EXISTS old => :1");
  }

  @Test
  void anOrdinaryErrorUndoesNothing() {
    TestClient client = server.resp2();

    assertThat(client.transact("SET a x", "INCR a", "APPEND a y"))
        .isEqualTo("[+\"OK\" -\"ERR value is not an integer or out of range\" :2]");
    server.restart();
    server.resp2().expect("GET a => \"xy\"");
  }

  @Test
  void underEvictionEveryTransactionIsWhole() {
    TestClient client = server.resp2().expect("CONFIG SET maxmemory 1mb");
    client.expect("CONFIG SET maxmemory-policy allkeys-lru");

    for (int i = 1; i <= 2000; i++) {
      String filter = "f:" + i;
      assertThat(
              client.transact(
                  "INCR n",
                  "BF.RESERVE " + filter + " 0.01 1000",
                  "BF.ADD " + filter + " x",
                  "BF.INFO " + filter + " CAPACITY"))
          .isEqualTo("[:" + i + " +\"OK\" :1 [:1000]]");
    }
    assertThat(Long.parseLong(client.info("evicted_keys"))).isGreaterThan(1000);
  }

  @Test
  void aTransactionNeverEvictsItsOwnKey() {
    TestClient client = server.resp2().expect("BF.ADD seen a\nEXPIRE seen 1000");
    leaveRoomFor(50, "volatile-lru");

    assertThat(client.transact("BF.ADD seen b")).isIn("[:1]", ABORTED);
    client.expect("BF.EXISTS seen a => :1\nTTL seen => :1000");
  }

  @ParameterizedTest
  @ValueSource(strings = {"allkeys-lru", "volatile-lru", "volatile-ttl"})
  void theFewKeysThatMayBeEvictedAreFoundAmongManyThatMayNot(String policy) {
    TestClient client = server.resp2();
    List<String> own = IntStream.range(0, 30_000).mapToObj(i -> "own" + i).toList();
    client.transact(own.stream().map(key -> "SET " + key + " 1 EX 10").toArray(String[]::new));
    server.advance(1000);
    for (int i = 0; i < 10; i++) {
      client.expect("SETRANGE other" + i + " 10000 x\nEXPIRE other" + i + " 1000");
    }
    long limit = leaveRoomFor(0, policy);
    String namesAll = "EXISTS " + String.join(" ", own);

    assertThat(client.transact(namesAll, "SETRANGE new 95000 x")).isEqualTo("[:30000 :95001]");

    assertThat(Long.parseLong(client.info("used_memory_dataset"))).isLessThanOrEqualTo(limit);
    client.expect(namesAll + " => :30000\nDBSIZE => :30001");
  }

  @Test
  void aServerThatIsOverItsLimitRefusesAWriteOnQueueing() {
    server
        .resp2()
        .expect("SETRANGE text 2000000 x\nCONFIG SET maxmemory 1mb\nMULTI")
        .expect("PFADD v a => -\"" + CAUSE + "\"")
        .expect("DEL text => +\"QUEUED\"")
        .expect("EXEC => -\"EXECABORT Transaction discarded because of previous errors.\"")
        .expect("EXISTS text v => :1");
  }

  @Test
  void whatCannotBeTakenBackDoesNotRunInARefusedTransaction() {
    TestClient client = server.resp2();

    assertThat(client.transact("CLIENT SETNAME me", "CONFIG SET bf-initial-size 7", TOO_LARGE))
        .isEqualTo(ABORTED);
    client.expect("CLIENT GETNAME => $-1");
    client.expect("CONFIG GET bf-initial-size => [\"bf-initial-size\" \"100\"]");
  }

  @Test
  void norDoesItIfWhatIsRefusedIsARead() {
    TestClient client = server.resp2();
    Stream<String> members = IntStream.range(0, 20_000).mapToObj(i -> i + " member" + i);
    client.expect("ZADD set " + String.join(" ", members.toList()));
    leaveRoomFor(0, "noeviction");

    assertThat(client.transact("CLIENT SETNAME me", "ZUNION 2 set set")).isEqualTo(ABORTED);
    client.expect("CLIENT GETNAME => $-1");
  }

  @Test
  void aSettingThatATransactionChangesHoldsFromThereOnAndInReplay() {
    String capacities = "BF.INFO a CAPACITY => [:100]\nBF.INFO b CAPACITY => [:7]\nGET n => \"1\"";

    server.resp2().transact("INCR n", "BF.ADD a x", "CONFIG SET bf-initial-size 7", "BF.ADD b x");

    server.resp2().expect(capacities);
    server.restart();
    server.resp2().expect(capacities);
  }

  /** Sets the limit so far above what is used, and returns it. */
  private long leaveRoomFor(long bytes, String policy) {
    long limit = Long.parseLong(server.resp2().info("used_memory_dataset")) + bytes;
    server.resp2().expect("CONFIG SET maxmemory " + limit + " maxmemory-policy " + policy);
    return limit;
  }
}

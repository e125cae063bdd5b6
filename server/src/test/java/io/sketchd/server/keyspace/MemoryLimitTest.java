package io.sketchd.server.keyspace;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.List;
import java.util.SplittableRandom;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class MemoryLimitTest {
  private static final String OOM = "-\"OOM command not allowed when used memory > 'maxmemory'.\"";
  private static final String VALUE = "x".repeat(10_000);

  @RegisterExtension final TestServer server = new TestServer("--maxmemory", "1mb");

  private long used() {
    return server.engine().store().keyspace().memory().used();
  }

  @Test
  void aFilterIsNeverEvictedToMakeRoomForItself() {
    TestClient client =
        server
            .resp2()
            .expect(
                """
                CONFIG SET maxmemory-policy allkeys-lru
                BF.RESERVE seen 0.000001 1 EXPANSION 32768
                BF.ADD seen a
                SETRANGE text 600000 x
                """);
    server.advance(60_000);
    client.expect("SETRANGE newer 350000 x");

    client.expect("SETRANGE text 1000000 x => " + OOM + "\nDBSIZE => :3");
    client.expect("BF.ADD seen b => :1\nBF.EXISTS seen a => :1\nDBSIZE => :2");
  }

  @Test
  void aWriteThatWouldCrossTheLimitChangesNothing() {
    TestClient client =
        server
            .resp2()
            .expect(
                "BF.RESERVE grows 0.01 100000 EXPANSION 100\nBF.RESERVE small 0.000001 1 EXPANSION 32768\nSETRANGE half 400000 x");
    client.expect("BF.ADD small a\nCOPY grows second\nCOPY grows third\nCOPY grows fourth");
    long before = used();
    for (String command :
        List.of(
            "BF.RESERVE k 0.01 1000000000",
            "CF.RESERVE k 1000000000",
            "CMS.INITBYDIM k 100000000 10",
            "TOPK.RESERVE k 10 100000000 10 0.9",
            "SETRANGE k 500000000 x",
            "COPY half k",
            "BF.ADD small b",
            "RESTORE k 0 " + client.call("DUMP grows"))) {
      assertThat(client.call(command)).as(command.substring(0, 11)).isEqualTo(OOM);
    }
    client.expect("EXISTS k => :0\nBF.CARD small => :1");
    assertThat(used()).isEqualTo(before);
    client.expect("DEL half => :1\nBF.ADD small b => :1");
  }

  @Test
  void aFullServerStillReadsAndDeletesAndRefusesWholeTransactions() {
    TestClient client = server.resp2();
    int keys = 0;
    while (keys < 200 && !client.call("SET k" + keys + " " + VALUE).equals(OOM)) {
      keys++;
    }
    assertThat(keys).isBetween(95, 104);
    assertThat(used()).isLessThanOrEqualTo(1 << 20);
    client.expect("MULTI\nDEL k0\nSET big " + VALUE + VALUE);
    assertThat(client.call("EXEC"))
        .startsWith("-\"EXECABORT Transaction discarded because of: OOM");
    client.expect(
        "STRLEN k0 => :10000\nEXPIRE k1 10 => :1\nDEL k0 k2 => :2\nSET again "
            + VALUE
            + "\nFLUSHALL");
    assertThat(used()).isLessThan(8192);
  }

  @Test
  void theBooksBalanceAfterAnyMixOfWrites() {
    SplittableRandom random = new SplittableRandom(1);
    List<String> templates =
        List.of(
            "SET A B EX 1",
            "APPEND A B",
            "ZADD A 1 B",
            "ZPOPMIN A",
            "PFADD A B",
            "BF.ADD A B",
            "CF.ADD A B",
            "RENAME A B",
            "COPY A B REPLACE",
            "MSET A 1 A 2 B 3",
            "DEL A B",
            "EXPIRE A 1",
            "PERSIST A",
            "ZUNIONSTORE A 2 A B",
            "PFMERGE A B");
    TestClient client = server.resp2();
    for (int i = 0; i < 3000; i++) {
      String reply =
          client.call(
              templates
                  .get(random.nextInt(templates.size()))
                  .replaceAll("\\bA\\b", "k" + random.nextInt(12))
                  .replaceAll("\\bB\\b", "k" + random.nextInt(12)));
      assertThat(reply).doesNotContain("internal");
      server.advance(random.nextInt(20));
    }
    client.expect("DEL k0 k1 k2 k3 k4 k5 k6 k7 k8 k9 k10 k11");
    // A table that once grew may keep a few more buckets than a new one.
    assertThat(used()).isBetween(0L, 64L);
  }

  @Test
  void allkeysLruKeepsWhatIsUsed() {
    TestClient client = server.resp2().expect("CONFIG SET maxmemory-policy allkeys-lru\nSET hot 1");
    for (int i = 0; i < 400; i++) {
      server.advance(100);
      client.expect("GET hot => \"1\"\nSET k" + i + " " + VALUE);
    }
    client.expect(
        "BF.RESERVE large 0.01 400000\nBF.RESERVE huge 0.01 4000000 => "
            + OOM
            + "\nEXISTS k0 k1 k2 => :0");
    long keys = client.integer("DBSIZE");
    assertThat(keys).isBetween(40L, 55L);
    assertThat(client.info("evicted_keys")).isEqualTo(Long.toString(402 - keys));
    server.restart();
    assertThat(server.resp2().integer("DBSIZE")).isEqualTo(keys);
  }

  @ParameterizedTest
  @ValueSource(strings = {"volatile-lru", "volatile-ttl"})
  void volatilePoliciesEvictOnlyKeysThatExpire(String policy) {
    TestClient client =
        server.resp2().expect("CONFIG SET maxmemory-policy " + policy + "\nSET stays " + VALUE);
    for (int i = 0; i < 300; i++) {
      server.advance(100);
      client.expect("SET k" + i + " " + VALUE + " EX 1000");
    }
    client.expect("EXISTS k0 k1 k2 => :0\nEXISTS stays k298 k299 => :3\nSETRANGE big 700000 x");
    client.expect("SETRANGE more 400000 x => " + OOM + "\nEXISTS stays big => :2");
  }

  @Test
  void storedDataLoadsEvenAboveALoweredLimit() {
    server.resp2().expect("SETRANGE a 300000 x\nSAVE\nSETRANGE b 300000 x");
    server.restart("--maxmemory", "100kb");
    server.resp2().expect("EXISTS a b => :2\nSET c 1 => " + OOM);
  }
}

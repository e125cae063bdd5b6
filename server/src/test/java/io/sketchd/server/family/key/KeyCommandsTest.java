package io.sketchd.server.family.key;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What the recorded transcripts cannot show: time passing, and tables changing under a walk. */
class KeyCommandsTest {
  @RegisterExtension final TestServer server = new TestServer();

  @Test
  void aRandomKeyAmongManyExpiredOnesIsTheLiveOne() {
    TestClient client = server.resp2().expect("SET live 1");
    for (int i = 0; i < 2000; i++) {
      client.expect("SET gone:" + i + " 1 PX 5");
    }
    server.advance(10);

    client.expect("RANDOMKEY => \"live\"\nDEL live\nRANDOMKEY => $-1");
  }

  @Test
  void aKeyLivesUntilItsTimeHasPassed() {
    TestClient client =
        server
            .resp2()
            .expect(
                "BF.ADD f a\nPEXPIRE f 1500\nCOPY f g DB 3\nRENAME f h\nMOVE h 3\nSELECT 3\nTTL g => :2");
    server.advance(1500);
    client.expect("PTTL h => :0\nBF.EXISTS g a => :1");
    server.advance(1);
    client.expect("KEYS * => []\nRANDOMKEY => $-1\nBF.ADD g a => :1\nTTL g => :-1\nEXISTS h => :0");
  }

  @Test
  void expiredKeysAreReclaimedWithoutBeingRead() {
    TestClient client = server.resp2();
    client.sendRaw(
        IntStream.range(0, 20_000)
            .mapToObj(i -> "SET k" + i + " v PX " + (1 + i) + "\r\n")
            .collect(Collectors.joining()));
    client.skip(20_000L * "+OK\r\n".length());
    assertThat(client.info("db0")).startsWith("keys=20000,expires=20000,avg_ttl=");
    server.advance(19_000);
    await().until(() -> client.integer("DBSIZE") == 1001);
    assertThat(client.info("expired_keys")).isEqualTo("18999");
  }

  @Test
  void scanReturnsWhatStaysWhileTablesGrowAndShrink() {
    TestClient client = server.resp2();
    IntStream.range(0, 500).forEach(i -> client.expect("SET stays" + i + " v"));
    String passing =
        IntStream.range(0, 4000).mapToObj(i -> " p" + i + " p" + i).collect(Collectors.joining());
    List<String> found = new ArrayList<>();
    String cursor = "0";
    int step = 0;
    do {
      List<String> words =
          Pattern.compile("\\w+")
              .matcher(client.call("SCAN " + cursor + " MATCH stays* COUNT 40"))
              .results()
              .map(MatchResult::group)
              .toList();
      cursor = words.get(0);
      found.addAll(words.subList(1, words.size()));
      client.expect((step++ % 2 == 0 ? "MSET" : "DEL") + passing);
    } while (!cursor.equals("0"));

    assertThat(step).isGreaterThan(10);
    assertThat(found).hasSize(500).doesNotHaveDuplicates();
  }

  @Test
  void scanReadsItsArgumentsAsRedisDoes() {
    server
        .resp2()
        .expect(
            """
        SCAN "" => -"ERR invalid cursor"
        SCAN -1 => -"ERR invalid cursor"
        SCAN -0 => ["0" []]
        SCAN " 18446744073709551615" => ["0" []]
        SCAN 0 NOVALUES => -"ERR NOVALUES option can only be used in HSCAN"
        """);
  }

  @Test
  void restoreChecksEverythingBeforeItChangesAnything() {
    TestClient client = server.resp2().expect("SET a 1\nSET b 2");
    String payload = client.call("DUMP a");
    client.expect(
        """
        DUMP none => $-1
        RESTORE b 0 PAYLOAD => -"BUSYKEY Target key name already exists."
        RESTORE b -1 PAYLOAD REPLACE => -"ERR Invalid TTL value, must be >= 0"
        RESTORE b 9223372036854775807 PAYLOAD REPLACE => -"ERR Invalid TTL value, must be >= 0"
        RESTORE b 0 rubbish-rubbish REPLACE => -"ERR DUMP payload version or checksum are wrong"
        RESTORE b 0 PAYLOAD REPLACE IDLETIME 1 FREQ 1 => -"ERR syntax error"
        GET b => "2"
        RESTORE b 5000 PAYLOAD REPLACE IDLETIME 64 => +"OK"
        OBJECT IDLETIME b => :64
        PTTL b => :5000
        TOUCH b => :1
        OBJECT IDLETIME b => :0
        RESTORE b 1 PAYLOAD REPLACE ABSTTL => +"OK"
        EXISTS b => :0
        """
            .replace("PAYLOAD", payload));
  }
}

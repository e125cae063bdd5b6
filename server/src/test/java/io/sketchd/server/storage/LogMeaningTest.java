package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.storage.file.BlockFormat;
import io.sketchd.server.storage.file.BlockWriter;
import io.sketchd.server.storage.file.Disk;
import io.sketchd.server.storage.file.FileHeader;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What a log needs of the server that replays it, and what it does to that server's time. */
class LogMeaningTest {
  @RegisterExtension final TestServer server = new TestServer();

  @ParameterizedTest
  @ValueSource(strings = {"MOVE a 9", "COPY a b DB 9", "SWAPDB 0 9", "SELECT 9\nSET b 1"})
  void aLogThatNamesAMissingDatabaseNamesTheSettingToRaise(String write) {
    server.resp2().expect("SET a 1\n" + write + "\nFLUSHALL");

    assertThatThrownBy(() -> server.restart("--databases", "1"))
        .hasMessageContaining("database 9; raise the 'databases' setting");

    server.restart("--databases", "10");
    server.resp2().expect("DBSIZE => :0");
  }

  @Test
  void aLowerMemoryLimitLosesNothingAtAStart() {
    server.resp2().expect("SETRANGE gone 9999999 x\nDEL gone\nSETRANGE kept 4999999 x");

    server.restart("--maxmemory", "1mb");

    server.resp2().expect("STRLEN kept => :5000000");
  }

  @Test
  void timeStandsStillWhileTheClockIsBehindTheLog() {
    server.resp2().expect("SET lease me PX 5000");

    server.advance(-60_000);
    server.resp2().expect("PTTL lease => :5000\nSET later me PX 5000");
    for (String between : List.of("PING", "SAVE")) {
      server.resp2().expect(between);
      server.restart();
      server.resp2().expect("PTTL lease => :5000\nPTTL later => :5000");
    }

    server.advance(61_000);
    server.resp2().expect("PTTL lease => :4000\nPTTL later => :4000");
  }

  @Test
  void aLogOfLaterSemanticsIsRefusedAndLeftAlone() throws IOException {
    Path log = new DataFolder(server.folder()).log(0);
    BlockWriter file =
        new BlockWriter(new Disk(), log, new FileHeader(FileHeader.Kind.LOG, 0, 0, 0));
    file.write(
        BlockFormat.allocate(10).put((byte) 16).putLong(TestServer.START).put((byte) 99), true);
    file.close();
    byte[] before = Files.readAllBytes(log);

    assertThatThrownBy(server::restart).hasMessageContaining("version 99, from a newer sketchd");

    assertThat(log).hasBinaryContent(before);
  }

  @Test
  void aShortLogOfSlowWritesIsRetiredAsALongOneIs() {
    TestClient client = server.resp2().expect("CONFIG SET auto-aof-rewrite-min-size 4mb");
    client.expect("CMS.INITBYDIM a 1000000 4\nCMS.INITBYDIM b 1000000 4\nSAVE");

    client.expect("CMS.MERGE a 1 b\n".repeat(30));

    await().atMost(Duration.ofSeconds(20)).until(() -> !client.info("rdb_saves").equals("1"));
  }

  @Test
  void asManyQuickWritesAreNot() {
    TestClient client = server.resp2().expect("CONFIG SET auto-aof-rewrite-min-size 4mb");
    client.expect("CMS.INITBYDIM a 1000000 4\nCMS.INITBYDIM b 1000000 4\nSAVE");

    client.expect("CMS.INCRBY a item 1\n".repeat(3000));

    await().during(Duration.ofMillis(400)).until(() -> client.info("rdb_saves").equals("1"));
  }
}

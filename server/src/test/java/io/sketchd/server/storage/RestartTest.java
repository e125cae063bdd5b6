package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class RestartTest {
  @RegisterExtension final TestServer server = new TestServer();

  private List<String> files() throws IOException {
    try (Stream<Path> files = Files.list(server.folder())) {
      return files
          .map(file -> file.getFileName().toString())
          .filter(name -> !name.endsWith(".lock"))
          .sorted()
          .toList();
    }
  }

  @Test
  void eachWriteIsBackExactlyOnceAcrossSnapshotsAndRestarts() throws IOException {
    for (int i = 1; i <= 6; i++) {
      server
          .resp2()
          .expect("INCR n => :" + (2 * i - 1) + (i % 3 == 0 ? "\nSAVE" : "") + "\nINCR n");
      server.restart();
    }
    server.resp2().expect("SAVE");
    assertThat(files()).hasSize(2).last().isEqualTo("sketchd.snapshot");
  }

  @Test
  void replayDependsOnNeitherTheClockNorTheSettings() {
    server
        .resp2()
        .expect(
            """
        CONFIG SET bf-initial-size 777
        BF.ADD f a
        CONFIG SET bf-initial-size 55
        BF.ADD g a
        SET renewed 1 PX 100
        INCR renewed
        PERSIST renewed
        SET lapsed 5 PX 100
        SET later 1 EX 1000
        """);
    server.advance(200);
    server.resp2().expect("INCR lapsed => :1");
    for (long step : new long[] {500_000, -900_000}) {
      server.advance(step);
      server.restart("--bf-initial-size", "9");
      server
          .resp2()
          .expect(
              """
          BF.INFO f CAPACITY => [:777]
          BF.INFO g CAPACITY => [:55]
          MGET renewed lapsed => ["2" "1"]
          CONFIG GET bf-initial-size => ["bf-initial-size" "9"]
          PEXPIRETIME later => :"""
                  + (TestServer.START + 1_000_000));
    }
  }

  @Test
  void aKeyThatExpiredStaysGoneWhenTheClockStepsBack() {
    server.resp2().expect("SET k v PX 100");
    server.advance(200);
    await().until(() -> server.resp2().integer("DBSIZE") == 0);
    server.advance(-200);
    server.restart();
    server.resp2().expect("EXISTS k => :0");
  }

  @Test
  void recordsLargerThanAnyBufferComeBack() {
    String large = "0123456789".repeat(300_000);
    server
        .resp2()
        .expect("MULTI\nSET a " + large + "\nSELECT 5\nSET b " + large + "\nEXEC\nSET c 1");
    server.restart();
    assertThat(server.resp2().call("GET a").equals('"' + large + '"')).isTrue();
    server.resp2().expect("SELECT 5\nSTRLEN b => :3000000\nGET c => \"1\"");
  }

  @Test
  void switchingTheLogNeitherDropsDataNorBringsOldDataBack() {
    server.resp2().expect("SET old 1\nSET kept 1");
    server.restart("--appendonly", "no");
    server.resp2().expect("EXISTS old kept => :2\nDEL old\nSAVE");
    server.restart();
    server
        .resp2()
        .expect(
            "KEYS * => [\"kept\"]\nCONFIG SET appendonly no\nDEL kept\nSET unlogged 1\nCONFIG SET appendonly yes\nSET logged 1");
    server.restart();
    server.resp2().expect("MGET old kept unlogged logged => [$-1 $-1 \"1\" \"1\"]");
  }

  @Test
  void aLargeLogStartsASnapshotThatRetiresIt() throws IOException {
    server.resp2().expect("CONFIG SET auto-aof-rewrite-min-size 10kb");
    server.resp2().expect(("SET k " + "x".repeat(1000) + "\n").repeat(11));
    await().until(() -> server.resp2().info("rdb_saves").equals("1"));
    assertThat(files()).containsExactly("sketchd-00000001.log", "sketchd.snapshot");
    assertThat(server.engine().store().persistence().logBytes()).isLessThan(3000);
  }

  @Test
  void aSaveRuleNeedsBothItsTimeAndItsChanges() {
    TestClient client = server.resp2().expect("CONFIG SET save \"60 2\"\nSET a 1");
    server.advance(61_000);
    await().during(Duration.ofMillis(250)).until(() -> client.info("rdb_saves").equals("0"));
    client.expect("SET b 1");
    await().until(() -> client.integer("LASTSAVE") == server.now() / 1000);
    assertThat(client.info("rdb_changes_since_last_save")).isEqualTo("0");
    client.expect("MSET a 2 b 2");
    await().during(Duration.ofMillis(250)).until(() -> client.info("rdb_saves").equals("1"));
  }

  @Test
  void aSecondServerOnTheFolderIsRefused() throws IOException {
    server.resp2().expect("SET a 1");
    try (TestServer second = new TestServer("--dir", server.folder().toString())) {
      assertThatThrownBy(second::engine).hasMessageContaining("is in use by another sketchd");
    }
    server.restart();
    server.resp2().expect("GET a => \"1\"");
  }

  @Test
  void keysInADatabaseThatNoLongerExistsStopTheStart() {
    server.resp2().expect("SELECT 9\nSET a 1");
    assertThatThrownBy(() -> server.restart("--databases", "4"))
        .hasMessageContaining("raise the 'databases' setting");
    server.restart();
    server.resp2().expect("SAVE");
    assertThatThrownBy(() -> server.restart("--databases", "4"))
        .hasMessageContaining("raise the 'databases' setting");
  }
}

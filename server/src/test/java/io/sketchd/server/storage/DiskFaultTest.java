package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class DiskFaultTest {
  private final FaultyDisk disk = new FaultyDisk();
  @RegisterExtension final TestServer server = new TestServer().withDisk(disk);

  @ParameterizedTest
  @ValueSource(strings = {"write .*", "sync .*"})
  void writesAreRefusedUntilTheDiskIsMended(String failing) {
    TestClient client = server.resp2().expect("CONFIG SET appendfsync always\nSET before 1");
    disk.fail(failing);
    client.send("PING", "INCR a", "INCR a", "GET a", "MULTI", "INCR a", "EXEC", "ECHO end");

    assertThat(
            Stream.generate(client::read)
                .limit(8)
                .map(reply -> reply.replaceAll("^-.*MISCONF.*No space left.*", "refused")))
        .containsExactly(
            "+\"PONG\"",
            "refused",
            "refused",
            "refused",
            "+\"OK\"",
            "+\"QUEUED\"",
            "refused",
            "\"end\"");
    client.expect("GET before => \"1\"");
    assertThat(client.call("SET during 1")).startsWith("-\"MISCONF");
    assertThat(client.call("SAVE")).startsWith("-\"ERR");
    assertThat(client.info("aof_last_write_status")).isEqualTo("err");

    disk.mend();
    await().until(() -> client.call("SET after 1").equals("+\"OK\""));
    assertThat(client.info("aof_last_write_status")).isEqualTo("ok");
    server.restart();
    server.resp2().expect("MGET before during after => [\"1\" $-1 \"1\"]");
  }

  @Test
  void withAlwaysTheReplyWaitsForTheSync() throws IOException {
    TestClient client = server.resp2().expect("CONFIG SET appendfsync always\nSET a 0");
    CompletableFuture<Void> reached = new CompletableFuture<>();
    CompletableFuture<Void> released = new CompletableFuture<>();
    disk.hook =
        step -> {
          if (step.startsWith("sync")) {
            reached.complete(null);
            released.join();
          }
        };
    client.send("SET a 1");
    try {
      reached.join();
      client.expectNoReplyFor(Duration.ofMillis(100));
    } finally {
      released.complete(null);
    }
    assertThat(client.read()).isEqualTo("+\"OK\"");
  }

  @Test
  void aPipelineSharesOneWriteAndOneSync() {
    TestClient client = server.resp2().expect("CONFIG SET appendfsync always\nSET a 0");
    List<String> steps = new CopyOnWriteArrayList<>();
    disk.hook = steps::add;
    client.sendRaw("INCR a\r\nINCR b\r\n".repeat(50));
    assertThat(Stream.generate(client::read).limit(100)).last().isEqualTo(":50");
    assertThat(steps).containsExactly("write sketchd-00000000.log", "sync sketchd-00000000.log");
  }

  @Test
  void aFailedSnapshotLeavesTheLastOneAndTheNextSucceeds() {
    server.restart("--appendonly", "no");
    for (String failing : List.of("create .*", "write .*", "sync .*tmp", "rename .*")) {
      server.resp2().expect("SET a saved\nSAVE\nSET a unsaved");
      disk.fail(failing);
      assertThat(server.resp2().call("SAVE")).startsWith("-\"ERR");
      server
          .resp2()
          .expect("SHUTDOWN SAVE => -\"ERR Errors trying to SHUTDOWN. Check logs.\"\nSET b 1");
      disk.mend();
      server.restart("--appendonly", "no");
      server.resp2().expect("MGET a b => [\"saved\" $-1]");
    }
    disk.fail("sync .*");
    server.resp2().expect("SET a last").call("SAVE");
    disk.mend();
    server.resp2().expect("SAVE");
    server.restart();
    server.resp2().expect("GET a => \"last\"");
  }

  @Test
  void withoutALogAFailedBackgroundSnapshotStopsWrites() {
    server.restart("--appendonly", "no", "--save", "3600 1");
    TestClient client = server.resp2();
    disk.fail(".*");
    client.expect("BGSAVE");
    await().until(() -> client.info("rdb_last_bgsave_status").equals("err"));
    assertThat(client.call("SET a 1")).startsWith("-\"MISCONF");
    assertThat(client.call("CONFIG SET appendonly yes")).startsWith("-\"ERR CONFIG SET failed");
    client.expect("CONFIG GET appendonly => [\"appendonly\" \"no\"]");
    disk.mend();
    await().until(() -> client.call("SET a 1").equals("+\"OK\""));
  }

  @Test
  void aSnapshotKeepsItsInstantWhateverIsDoneMeanwhile() {
    server.restart("--appendonly", "no");
    String filler = "x".repeat(70_000);
    TestClient client = server.resp2();
    IntStream.range(0, 40)
        .forEach(
            i ->
                client.expect(
                    "SET s"
                        + i
                        + " "
                        + filler
                        + "\nBF.RESERVE f"
                        + i
                        + " 0.01 20000\nZADD z"
                        + i
                        + " 1 a"));
    client.expect("SELECT 1\nSET other 1 EX 100\nSELECT 0");
    CompletableFuture<Void> released = new CompletableFuture<>();
    AtomicInteger writes = new AtomicInteger();
    disk.hook =
        step -> {
          if (step.startsWith("write") && writes.incrementAndGet() == 2) {
            released.join();
          }
        };
    try {
      client.expect(
          "BGSAVE => +\"Background saving started\"\nBGSAVE => -\"ERR Background save already in progress\"");
      IntStream.range(0, 20)
          .forEach(
              i ->
                  client.expect(
                      "APPEND s"
                          + i
                          + " y\nBF.ADD f"
                          + i
                          + " late\nRENAME z"
                          + i
                          + " new"
                          + i
                          + "\nZADD new"
                          + i
                          + " 2 b"));
      client.expect("SWAPDB 0 1\nPERSIST other\nFLUSHALL\nSET s39 late");
    } finally {
      released.complete(null);
    }
    await().until(() -> client.info("rdb_saves").equals("1"));
    assertThat(server.engine().store().keyspace().memory().retainedBySnapshot()).isZero();
    server.restart("--appendonly", "no");

    IntStream.range(0, 40)
        .forEach(
            i ->
                server
                    .resp2()
                    .expect(
                        "STRLEN s"
                            + i
                            + " => :70000\nBF.EXISTS f"
                            + i
                            + " late => :0\nZCARD z"
                            + i
                            + " => :1"));
    server.resp2().expect("DBSIZE => :120\nSELECT 1\nTTL other => :100");
  }

  /** A copy of the folder taken at a step is what a crash at that step would have left. */
  @Test
  void aCrashAtAnyStepLosesNoAcknowledgedWrite(@TempDir Path copies) throws IOException {
    TestClient client = server.resp2().expect("CONFIG SET appendfsync no");
    AtomicInteger promised = new AtomicInteger();
    Map<Path, Integer> crashes = new HashMap<>();
    disk.hook =
        step -> {
          Path copy = Files.createDirectory(copies.resolve(crashes.size() + " " + step));
          crashes.put(copy, promised.get());
          Folders.copy(server.folder(), copy);
        };
    for (String action :
        List.of(
            "PING",
            "SAVE",
            "SAVE",
            "CONFIG SET appendonly no\nINCR n\nCONFIG SET appendonly yes",
            "PING")) {
      client.expect(action);
      promised.set((int) client.integer("INCR n"));
    }
    disk.mend();

    assertThat(crashes).hasSizeGreaterThan(30);
    for (Map.Entry<Path, Integer> crash : crashes.entrySet()) {
      server.restart("--dir", crash.getKey().toString(), "--io-threads", "1");
      long found = server.resp2().integer("INCR n") - 1;
      assertThat(found)
          .as(crash.getKey().toString())
          .isBetween((long) crash.getValue(), crash.getValue() + 1L);
      server.restart("--dir", crash.getKey().toString(), "--io-threads", "1");
      server.resp2().expect("INCR n => :" + (found + 2));
    }
    server.stop();
  }
}

package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Gate;
import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replay.Digests;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** A snapshot that is held up in the middle of a large value holds up nobody else. */
class SnapshotBesideWritesTest {
  /** A filter of which the heap has no room for two. An item takes 1.38 bytes. */
  private static final String RESERVE_HUGE =
      "BF.RESERVE huge 0.01 " + HeapPlan.DATA_CEILING * 55 / 138;

  private final FaultyDisk disk = new FaultyDisk();
  private final Gate gate = new Gate();
  private final SlowCommands slow = new SlowCommands();

  @RegisterExtension final TestServer server = new TestServer().withDisk(disk).withFamily(slow);

  @AfterEach
  void openGates() {
    gate.open();
    slow.gate.open();
  }

  @Test
  void aFilterThatFillsTheHeapIsReadAndWrittenMeanwhile() {
    TestClient client = server.resp2().expect(RESERVE_HUGE + "\nBF.ADD huge a");
    // The rest of it need not reach the disk.
    holdSnapshot(true);

    client.expect("BF.EXISTS huge a => :1\nBF.ADD huge b => :1\nDBSIZE => :1\nSET other 1");

    long retained = server.engine().store().keyspace().memory().retainedBySnapshot();
    assertThat(retained).isPositive().isLessThan(client.integer("MEMORY USAGE huge") / 50);
    finishSnapshot();
  }

  @Test
  void aWriteWaitsForMemoryThatOnlyTheSnapshotHolds() {
    TestClient client = server.resp2().expect(RESERVE_HUGE + "\nBF.RESERVE more 0.01 " + fifth());
    holdSnapshot(true);

    client.expect("FLUSHALL").send(RESERVE_HUGE);
    client.expectNoReplyFor(Duration.ofMillis(200));
    server.connect().expect("PING\nGET other => $-1");

    gate.open();
    assertThat(client.read()).isEqualTo("+\"OK\"");
    finishSnapshot();
  }

  @Test
  void aRollbackChangesNeitherTheKeysNorTheSnapshotThatSharesThem() throws IOException {
    TestClient client = server.resp2().expect("CONFIG SET maxmemory 100mb");
    List<String> keys = List.of("a", "b", "c");
    keys.forEach(key -> client.expect("BF.RESERVE %s 0.01 2000000".formatted(key)));
    client.expect("BF.ADD a x\nSETRANGE text 3000000 x\nZADD set 1 a\nSET brief 1 PX 100000");
    List<String> before = Digests.of(client);
    holdSnapshot(false);
    String[] refused =
        """
        BF.MADD a 1 2 3
        RENAME a d
        BF.ADD d 4
        BF.MERGE b 1 d
        DEL c
        SETRANGE text 5 y
        ZPOPMIN set
        PERSIST brief
        FLUSHALL
        SETRANGE big 200000000 x
        """
            .split("\n");

    assertThat(client.transact(refused)).startsWith("-\"EXECABORT");
    Digests.assertSame(Digests.of(client), before);
    keys.forEach(key -> client.expect("BF.MADD " + key + " 1 2 3 => [:1 :1 :1]"));
    client.expect("SETRANGE text 6 z\nZADD set 2 b");

    finishSnapshot();
    restartFromTheSnapshotAlone();
    Digests.assertSame(Digests.of(server.resp2()), before);
  }

  @Test
  void aKeyThatLongWorkHoldsIsSavedAsItWas() throws IOException {
    TestClient client = server.resp2();
    String[] keys = "a b c d e f g h".split(" ");
    Stream.of(keys).forEach(key -> client.expect("SETRANGE " + key + " 2500000 x"));
    List<String> before = Digests.of(client);
    holdSnapshot(false);
    String all = String.join(" ", keys);
    TestClient holder = server.connect();
    holder.startTransaction("APPEND a y", "DEL b", "TEST.HOLD " + all, "APPEND c y", "DEL " + all);
    slow.gate.awaitArrivals(1);

    gate.open();
    holder.expectNoReplyFor(Duration.ofMillis(200));
    client.expect("SET other 1");
    slow.gate.open();

    assertThat(holder.read()).endsWith(" :7]");
    finishSnapshot();
    restartFromTheSnapshotAlone();
    Digests.assertSame(Digests.of(server.resp2()), before);
  }

  private static long fifth() {
    return HeapPlan.DATA_CEILING * 20 / 138;
  }

  /** Starts a snapshot, and returns when it is stuck in its first value. */
  private void holdSnapshot(boolean thenFails) {
    AtomicInteger writes = new AtomicInteger();
    disk.hook =
        step -> {
          // The first write is the file's header.
          if (step.startsWith("write sketchd.snapshot") && writes.incrementAndGet() == 2) {
            gate.pass();
            if (thenFails) {
              throw new IOException("No space left on device");
            }
          }
        };
    server.resp2().expect("BGSAVE");
    gate.awaitArrivals(1);
  }

  private void finishSnapshot() {
    gate.open();
    await().until(() -> server.resp2().info("rdb_bgsave_in_progress").equals("0"));
    Audit.assertBalanced(server);
  }

  private void restartFromTheSnapshotAlone() throws IOException {
    server.stop();
    try (Stream<Path> files = Files.list(server.folder())) {
      for (Path log : files.filter(file -> file.toString().endsWith(".log")).toList()) {
        Files.delete(log);
      }
    }
  }
}

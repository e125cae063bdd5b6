package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Requests that arrive while an earlier one is still writing its snapshot. */
class OverlappingRequestsTest {
  private static final String WRITE_SNAPSHOT = "write sketchd.snapshot.tmp";
  private static final int PLENTY = 1_000_000;

  private final FaultyDisk disk = new FaultyDisk();
  private final Semaphore writes = new Semaphore(0);

  @RegisterExtension
  final TestServer server = new TestServer("--appendonly", "no", "--save", "").withDisk(disk);

  @Test
  void aSecondStopLetsTheFirstFinishItsSnapshot() {
    server.resp2().expect("SETRANGE a 3000000 x\nSETRANGE b 3000000 x");
    // The first write is of the header, before there is a snapshot to cancel.
    writes.release();
    holdSnapshots();
    CompletableFuture<Boolean> first = server.engine().lifecycle().stop(true, true);
    CompletableFuture<Boolean> second;
    try {
      await().until(writes::hasQueuedThreads);
      second = server.engine().lifecycle().stop(false, false);
    } finally {
      writes.release(PLENTY);
    }

    assertThat(first.thenCombine(second, Boolean::logicalAnd).join()).isTrue();
    assertThat(server.engine().lifecycle().stopped().join()).as("the data is safe").isTrue();
    server.restart();
    server.resp2().expect("DBSIZE => :2");
  }

  @Test
  void aFailedStopLetsNoWriteInWhileAnotherIsSaving() {
    TestClient client = server.resp2().expect("SET a 1");
    AtomicBoolean fails = new AtomicBoolean(true);
    disk.hook =
        step -> {
          if (step.equals(WRITE_SNAPSHOT)) {
            writes.acquireUninterruptibly();
            if (fails.getAndSet(false)) {
              throw new IOException("No space left on device");
            }
          }
        };
    CompletableFuture<Boolean> first = server.engine().lifecycle().stop(true, false);
    CompletableFuture<Boolean> second = server.engine().lifecycle().stop(true, false);
    try {
      writes.release();
      assertThat(first.join()).isFalse();

      client.expect("SET a 2 => -\"ERR sketchd is shutting down\"");
    } finally {
      writes.release(PLENTY);
    }
    assertThat(second.join()).isTrue();
  }

  @Test
  void everyClientThatTurnsTheLogOnWaitsForItsSnapshot() {
    TestClient first = server.resp2().expect("SET a 1");
    TestClient second = server.connect();
    holdSnapshots();
    try {
      first.send("CONFIG SET appendonly yes");
      await().until(writes::hasQueuedThreads);
      second.send("CONFIG SET appendonly yes");

      second.expectNoReplyFor(Duration.ofMillis(200));
    } finally {
      writes.release(PLENTY);
    }
    assertThat(first.read()).isEqualTo("+\"OK\"");
    assertThat(second.read()).isEqualTo("+\"OK\"");
  }

  private void holdSnapshots() {
    disk.hook =
        step -> {
          if (step.equals(WRITE_SNAPSHOT)) {
            writes.acquireUninterruptibly();
          }
        };
  }
}

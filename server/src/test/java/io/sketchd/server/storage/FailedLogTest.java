package io.sketchd.server.storage;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CountDownLatch;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** No reply may show what a kill could take back, and no event loop may wait for the disk. */
class FailedLogTest {
  private final FaultyDisk disk = new FaultyDisk();
  private final CompletableFuture<Boolean> released = new CompletableFuture<>();
  private final CountDownLatch held = new CountDownLatch(1);

  @RegisterExtension final TestServer server = new TestServer("--io-threads", "1").withDisk(disk);

  @AfterEach
  void releaseDisk() {
    released.complete(true);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 30_000, 3_000_000})
  void aKeyWhoseWriteWasLostCannotBeReadUntilASnapshotHoldsIt(int length) {
    TestClient writer = server.resp2().expect("MSET lost old kept old");
    TestClient reader = server.connect();
    disk.fail("write .*");

    assertThat(writer.call("SET lost " + "x".repeat(length))).startsWith("-\"MISCONF");

    for (String read : List.of("GET lost", "MGET kept lost", "STRLEN lost", "KEYS *", "DBSIZE")) {
      assertThat(reader.call(read)).as(read).startsWith("-\"MISCONF");
    }
    reader.expect("GET kept => \"old\"\nPING\nMULTI\nGET kept\nGET lost");
    assertThat(reader.call("EXEC")).startsWith("[\"old\" -\"MISCONF");

    disk.mend();
    await().until(() -> reader.call("STRLEN lost").equals(":" + length));
    server.restart();
    server.resp2().expect("STRLEN lost => :" + length);
  }

  @Test
  void aLostFlushCoversEveryKey() {
    TestClient client = server.resp2().expect("SET a 1");
    disk.fail("write .*");

    assertThat(client.call("FLUSHALL")).startsWith("-\"MISCONF");

    assertThat(client.call("GET a")).startsWith("-\"MISCONF");
    server.stop();
    disk.mend();
    server.resp2().expect("GET a => \"1\"");
  }

  @Test
  void aBlockedClientIsNotGivenAMemberThatWasLost() {
    TestClient blocked = server.connect().blockIn("BZPOPMIN jobs 0");
    disk.fail("write .*");

    assertThat(server.resp2().call("ZADD jobs 1 a")).startsWith("-\"MISCONF");

    assertThat(blocked.read()).startsWith("-\"MISCONF");
  }

  @Test
  void aReadThatWaitedForAWriteIsRefusedWithIt() throws InterruptedException {
    TestClient writer = server.resp2().expect("SET a old");
    TestClient reader = server.connect();
    disk.hook =
        step -> {
          hold();
          throw new IOException("Input/output error");
        };

    writer.send("SET a new");
    held.await();
    reader.send("GET a");
    reader.expectNoReplyFor(Duration.ofMillis(100));
    released.complete(true);

    assertThat(writer.read()).startsWith("-\"MISCONF");
    assertThat(reader.read()).startsWith("-\"MISCONF");
  }

  @ParameterizedTest
  @CsvSource({"everysec, write", "always, sync"})
  void aSlowDiskHoldsUpOnlyThoseWhoDependOnIt(String policy, String slowStep)
      throws InterruptedException {
    TestClient writer = server.resp2().expect("CONFIG SET appendfsync " + policy);
    TestClient other = server.connect();
    disk.hook =
        step -> {
          if (step.startsWith(slowStep)) {
            hold();
          }
        };

    writer.send("SET a 1");
    held.await();

    other.expect("PING => +\"PONG\"\nINFO");
    writer.expectNoReplyFor(Duration.ofMillis(50));
    released.complete(true);
    assertThat(writer.read()).isEqualTo("+\"OK\"");
  }

  @Test
  void writesWaitWhileTheLogIsFarBehindAndNoneIsLost() throws InterruptedException {
    TestClient writer = server.resp2().expect("PING");
    TestClient other = server.connect();
    disk.hook = step -> hold();
    String request = "APPEND a " + "x".repeat(10_000);
    int writes = 6000;

    CompletableFuture<Void> sent =
        CompletableFuture.runAsync(
            () -> IntStream.range(0, writes).forEach(i -> writer.send(request)));
    held.await();
    await().until(() -> appends(other) > 1000);
    await().during(Duration.ofMillis(300)).until(() -> appends(other) < 4000);
    released.complete(true);

    assertThat(Stream.generate(writer::read).limit(writes)).last().isEqualTo(":60000000");
    sent.join();
    server.restart();
    server.resp2().expect("STRLEN a => :60000000");
  }

  private static long appends(TestClient client) {
    return Long.parseLong(client.info("cmdstat_append").replaceAll("calls=(\\d+),.*", "$1"));
  }

  private void hold() {
    held.countDown();
    released.join();
  }
}

package io.sketchd.server.model;

import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import io.sketchd.server.Ballast;
import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.config.HeapPlan;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.replay.Digests;
import io.sketchd.server.session.Clients;
import io.sketchd.server.storage.FaultyDisk;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Clients race at the memory limit, and then the books and the files are checked. */
class RacingClientsTest {
  private static final int STEPS = 220;
  private static final long SMALL_LIMIT = 3 << 20;
  private static final String[] ONLY_REQUESTED_SNAPSHOTS = {"--auto-aof-rewrite-percentage", "0"};

  private final FaultyDisk disk = new FaultyDisk();

  @RegisterExtension
  final TestServer server =
      new TestServer(ONLY_REQUESTED_SNAPSHOTS)
          .withDisk(disk)
          .withFamily(new SlowCommands())
          .withFamily(new Ballast());

  @ParameterizedTest
  @CsvSource({
    "noeviction, false",
    "allkeys-lru, false",
    "volatile-lru, false",
    "volatile-ttl, false",
    "noeviction, true",
    "allkeys-lru, true",
    "volatile-lru, true"
  })
  @Timeout(value = 1, unit = HOURS)
  void transactionsAreWholeAndTheBooksBalance(String policy, boolean fillsHeap) throws Exception {
    disk.hook = RacingClientsTest::slowSnapshotsDown;
    SplittableRandom random = new SplittableRandom(Race.SEED + policy.hashCode());
    History history = new History(policy.startsWith("allkeys"));
    long limit = fillsHeap ? HeapPlan.DATA_CEILING : SMALL_LIMIT;
    long evicted = 0;
    for (int round = 0; round < Race.ROUNDS; round++) {
      server.resp2().expect("CONFIG SET maxmemory " + limit + " maxmemory-policy " + policy);
      // The first restart is from the log alone.
      boolean takesSnapshots = round % 2 == 1;
      Race.run(
          random,
          own -> () -> new Racer(server, history, own, fillsHeap).run(STEPS, takesSnapshots));

      TestClient client = awaitQuiet();
      history.verify(client);
      evicted += Long.parseLong(client.info("evicted_keys"));
      Audit.assertBalanced(server);
      List<String> keys = Digests.of(client);
      server.restart(ONLY_REQUESTED_SNAPSHOTS);
      Digests.assertSame(Digests.of(server.resp2()), keys);
      Audit.assertBalanced(server);
    }
    // With any key to evict, next to nothing is too large for a whole heap.
    if (!fillsHeap || !history.losesKeys) {
      assertThat(history.aborted).as("transactions refused for memory").hasPositiveValue();
    }
    assertThat(evicted > 0).as("keys were evicted").isEqualTo(!policy.equals("noeviction"));
  }

  /**
   * Waits until nothing is left of the racers, and returns a client of a server that evicts no
   * more.
   */
  private TestClient awaitQuiet() {
    TestClient client = server.resp2();
    Clients clients = server.engine().clients();
    await().untilAsserted(() -> assertThat(clients.count()).isOne());
    await().until(() -> client.info("rdb_bgsave_in_progress").equals("0"));
    client.expect("CONFIG SET maxmemory-policy noeviction");
    assertThat(client.info("rdb_last_bgsave_status")).isEqualTo("ok");
    await()
        .untilAsserted(
            () ->
                assertThat(clients.memoryUsed())
                    .as("clients' memory, but for the last one's buffer")
                    .isEqualTo(clients.all().iterator().next().connection().bufferBytes()));
    Audit.assertNoClientIsRegistered(server);
    return client;
  }

  /** So that writes meet values which a snapshot has yet to reach, or still shares. */
  private static void slowSnapshotsDown(String step) {
    if (step.startsWith("write sketchd.snapshot")) {
      LockSupport.parkNanos(MILLISECONDS.toNanos(10));
    }
  }
}

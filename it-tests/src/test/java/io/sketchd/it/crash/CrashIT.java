package io.sketchd.it.crash;

import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.RespClient;
import io.sketchd.it.harness.RunningServer;
import io.sketchd.it.harness.Sandbox;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Stream;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

/**
 * Kills the server with SIGKILL while clients write, round after round on one folder, and checks
 * that each acknowledged write is back exactly once and that each transaction is whole or absent.
 * The seed fixes the writes and the plan of each round; the scheduler decides the rest. For more:
 *
 * <pre>mvn verify -pl it-tests -am -Dit.test=CrashIT -Dcrash.rounds=200 -Dcrash.seed=7</pre>
 */
class CrashIT {
  /** When a round's kill comes. */
  private enum Moment {
    /** While the only snapshots are those that the growing log starts. */
    ANY_TIME,
    /** As a BGSAVE switches to a new log. */
    LOG_SWITCH,
    DURING_SNAPSHOT,
    /** As a finished snapshot takes its name and retires the logs. */
    SNAPSHOT_END
  }

  private static final int ROUNDS = Integer.getInteger("crash.rounds", 4);
  private static final long SEED = Long.getLong("crash.seed", 1);
  private static final List<String> SYNC_POLICIES = List.of("everysec", "always", "no");
  private static final List<String> WRITERS = List.of("a", "b", "c", "d");
  private static final int ROUNDS_PER_DATA_SET = 10;

  @AutoClose final Sandbox sandbox = new Sandbox();

  @AutoClose("shutdownNow")
  final ExecutorService threads = Executors.newCachedThreadPool();

  private final SplittableRandom random = new SplittableRandom(SEED);
  private final AtomicLong acknowledgedSteps = new AtomicLong();
  private final Map<String, Integer> aftermaths = new TreeMap<>();
  private List<Writer> writers = List.of();

  @Test
  void losesNoAcknowledgedWrite() throws Exception {
    RunningServer server = sandbox.start(flags(0));
    for (int round = 0; round < ROUNDS; round++) {
      // The numbers of moments and of policies share no factor, so every pair comes up.
      Moment moment = Moment.values()[round % Moment.values().length];
      try {
        if (round % ROUNDS_PER_DATA_SET == 0) {
          replaceData(server);
        }
        killUnderLoad(server, moment);
        server = recover(flags(round + 1));
      } catch (Exception | AssertionError e) {
        throw new AssertionError("seed %d, round %d, %s".formatted(SEED, round, moment), e);
      }
    }
    System.out.printf(
        "%d kills, %d acknowledged steps, none lost; %s%n",
        ROUNDS, acknowledgedSteps.get(), aftermaths);
  }

  private static String[] flags(int round) {
    return new String[] {
      "--appendfsync", SYNC_POLICIES.get(round % SYNC_POLICIES.size()),
      "--auto-aof-rewrite-min-size", "256kb",
      "--auto-aof-rewrite-percentage", "10",
      "--io-threads", "2"
    };
  }

  private void replaceData(RunningServer server) throws IOException {
    try (RespClient client = server.connect()) {
      client.run("FLUSHALL");
      // This makes a snapshot last long enough for many writes to meet it.
      client.run("BF.RESERVE ballast 0.01 10000000");
      Tally.createSharedKeys(client);
      writers = WRITERS.stream().map(name -> new Writer(name, client, acknowledgedSteps)).toList();
    }
  }

  private void killUnderLoad(RunningServer server, Moment moment) throws Exception {
    long enough = acknowledgedSteps.get() + random.nextInt(500, 10_000);
    List<Future<?>> writing = new ArrayList<>();
    for (Writer writer : writers) {
      RespClient client = server.connect();
      SplittableRandom own = random.split();
      writing.add(
          threads.submit(
              () -> {
                try (client) {
                  writer.writeUntilKilled(client, own);
                  return null;
                }
              }));
    }
    try (RespClient admin = server.connect()) {
      Patience.await("writes")
          .until(
              () -> acknowledgedSteps.get() >= enough || writing.stream().anyMatch(Future::isDone));
      awaitMoment(moment, admin);
      for (Future<?> writer : writing) {
        if (writer.isDone()) {
          writer.get();
          throw new AssertionError("a writer lost its connection:\n" + server.program());
        }
      }
      server.program().kill();
    }
    for (Future<?> writer : writing) {
      writer.get(Patience.LIMIT.toMillis(), MILLISECONDS);
    }
    assertThat(server.program().output()).doesNotContain(" ERROR ");
  }

  private void awaitMoment(Moment moment, RespClient admin) {
    if (moment != Moment.ANY_TIME) {
      // A poll may miss a whole snapshot, so another is asked for each time.
      awaitClosely(
          () -> {
            admin.send(List.of(List.of("BGSAVE", "SCHEDULE")));
            return Files.exists(sandbox.unfinishedSnapshot());
          });
    }
    switch (moment) {
      case ANY_TIME, DURING_SNAPSHOT -> pauseUpTo(Duration.ofMillis(30));
      case LOG_SWITCH -> pauseUpTo(Duration.ofMillis(3));
      case SNAPSHOT_END -> awaitClosely(() -> Files.notExists(sandbox.unfinishedSnapshot()));
    }
  }

  private RunningServer recover(String[] flags) throws IOException {
    try (Stream<?> files = Files.list(sandbox.data())) {
      long logs = files.filter(file -> file.toString().endsWith(".log")).count();
      note("several logs", logs > 1);
    }
    note("an unfinished snapshot", Files.exists(sandbox.unfinishedSnapshot()));
    if (random.nextInt(5) == 0) {
      killDuringRecovery(flags);
    }
    RunningServer server = sandbox.start(flags);
    note("a torn record", server.program().output().contains("torn"));
    try (RespClient client = server.connect()) {
      writers.forEach(writer -> writer.verify(client));
    }
    return server;
  }

  private void killDuringRecovery(String[] flags) {
    Program recovering = sandbox.launch(flags);
    awaitClosely(() -> recovering.output().contains(" Read ") || !recovering.isAlive());
    pauseUpTo(Duration.ofMillis(100));
    assertThat(recovering.isAlive()).as("%s", recovering).isTrue();
    recovering.kill();
    note("a second kill during recovery", !recovering.output().contains("Ready"));
  }

  private void note(String aftermath, boolean seen) {
    aftermaths.merge(aftermath, seen ? 1 : 0, Integer::sum);
  }

  private void pauseUpTo(Duration longest) {
    LockSupport.parkNanos(random.nextLong(longest.toNanos()));
  }

  private static void awaitClosely(Callable<Boolean> condition) {
    Patience.await("the moment to kill").pollInterval(Duration.ofMillis(1)).until(condition);
  }
}

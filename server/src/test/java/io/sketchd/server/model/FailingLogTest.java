package io.sketchd.server.model;

import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.SlowCommands;
import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Audit;
import io.sketchd.server.storage.FaultyDisk;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.LongAccumulator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The log fails under racing clients, and no reply has shown a count that a restart lacks. */
class FailingLogTest {
  private static final Pattern COUNT = Pattern.compile("\\[?[:\"](\\d+)");
  private static final int STEPS = 30;

  private final FaultyDisk disk = new FaultyDisk();
  private final LongAccumulator highestShown = new LongAccumulator(Math::max, 0);
  private final AtomicInteger stepsUntilFailure = new AtomicInteger();
  private final AtomicInteger refusals = new AtomicInteger();

  @RegisterExtension
  final TestServer server =
      new TestServer("--maxmemory", "3mb", "--maxmemory-policy", "volatile-lru")
          .withDisk(disk)
          .withFamily(new SlowCommands());

  @Test
  @Timeout(value = 1, unit = HOURS)
  void nothingThatWasShownIsLost() throws Exception {
    SplittableRandom random = new SplittableRandom(Race.SEED);
    server.resp2().expect("INCR n");
    for (int round = 0; round < 4 * Race.ROUNDS; round++) {
      stepsUntilFailure.set(1 + random.nextInt(Race.CLIENTS * STEPS / 2));
      Race.run(random, own -> () -> countAndRead(own));
      Audit.assertBalanced(server);

      server.stop();
      disk.mend();
      long recovered = Long.parseLong(server.resp2().call("GET n").replace("\"", ""));
      assertThat(recovered).isGreaterThanOrEqualTo(highestShown.get());
    }
    assertThat(highestShown.get()).isGreaterThan(1);
    assertThat(refusals).hasPositiveValue();
  }

  private void countAndRead(SplittableRandom random) {
    Noise noise = new Noise(random, false);
    TestClient client = server.connect();
    for (int step = 0; step < STEPS; step++) {
      if (stepsUntilFailure.decrementAndGet() == 0) {
        disk.fail("(write|create) .*");
      }
      List<String> commands = new ArrayList<>();
      switch (random.nextInt(4)) {
        case 0 -> commands.add("INCR n");
        case 1 -> commands.add("GET n");
        case 2 -> commands.addAll(List.of("MULTI", "GET n", "TEST.LONG", "EXEC"));
        default -> {
          commands.addAll(List.of("MULTI", "INCR n"));
          commands.addAll(noise.some());
          commands.add("EXEC");
        }
      }
      client.send(commands.toArray(String[]::new));
      commands.forEach(command -> note(client.read()));
    }
  }

  private void note(String reply) {
    Matcher count = COUNT.matcher(reply);
    if (count.lookingAt()) {
      highestShown.accumulate(Long.parseLong(count.group(1)));
    } else if (reply.contains("MISCONF")) {
      refusals.incrementAndGet();
    }
  }
}

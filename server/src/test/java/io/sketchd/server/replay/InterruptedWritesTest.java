package io.sketchd.server.replay;

import static java.util.concurrent.TimeUnit.HOURS;
import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.Example;
import io.sketchd.server.TestServer;
import io.sketchd.server.keyspace.Audit;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * Every handler may be stopped and run again, and every value rolled back. The log runs each write
 * once and straight through, so a restart also shows a trace that the stored bytes did not at once.
 */
class InterruptedWritesTest {
  private static final long SEED = Long.getLong("model.seed", 1);
  private static final int ROUNDS = 10 * Integer.getInteger("model.rounds", 2);

  @RegisterExtension final TestServer server = new TestServer();

  private Interrupter interrupter;
  private int database;

  @BeforeEach
  void start() {
    interrupter = new Interrupter(server);
  }

  @ParameterizedTest
  @MethodSource("io.sketchd.server.Example#all")
  void inEachExample(Example example) {
    List<String> writes = example.writes();
    // The second time round windows have moved on, and the commands that create a key just fail.
    for (int round = 0; round < 2; round++) {
      for (int done = 0; done < writes.size(); done++) {
        rollBack(writes.subList(done, writes.size()));
        run(writes.get(done));
      }
      server.advance(25_000);
      example.reads().forEach(this::run);
    }
    assertThat(interrupter.stops()).isGreaterThanOrEqualTo(writes.size());
    assertReplayAgrees();
  }

  @Test
  @Timeout(value = 1, unit = HOURS)
  void inARandomStreamOfEveryWrite() {
    Random random = new Random(SEED);
    List<Subject> subjects = Subject.all();
    Placeholders placeholders = new Placeholders(random, server, subjects, "");
    for (Subject subject : subjects) {
      for (int key = 0; key <= Subject.KEYS; key++) {
        for (String line : subject.creations()) {
          placeholders.fill(line, subject, key).forEach(this::run);
        }
      }
    }
    int commands = 0;
    for (int round = 0; round < ROUNDS; round++) {
      server.advance(random.nextInt(1 << random.nextInt(17)));
      for (Subject subject : subjects) {
        List<String> lines =
            subject.writes().stream()
                .flatMap(line -> placeholders.fill(line, subject, random.nextInt(2)).stream())
                .toList();
        rollBack(lines);
        lines.forEach(this::run);
        commands += lines.size();
      }
    }
    assertThat(interrupter.stops()).as("stops inside handlers too").isGreaterThan(commands);
    assertReplayAgrees();
  }

  private void rollBack(List<String> lines) {
    interrupter.runAndRollBack(lines.stream().filter(interrupter::usesKeys).toList(), database);
  }

  private void run(String line) {
    if (interrupter.usesKeys(line)) {
      interrupter.runStoppingEverywhere(line, database);
    } else {
      server.resp2().expect(line);
      database = line.startsWith("SELECT ") ? Integer.parseInt(line.substring(7)) : database;
    }
  }

  private void assertReplayAgrees() {
    Audit.assertBalanced(server);
    List<String> keys = Digests.of(server.resp2());
    server.restart();
    Digests.assertSame(Digests.of(server.resp2()), keys);
  }
}

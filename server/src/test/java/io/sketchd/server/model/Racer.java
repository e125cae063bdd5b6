package io.sketchd.server.model;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import io.sketchd.server.replay.Digests;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;

/** One client. It wraps {@link Noise} in commands whose replies show a transaction in part. */
final class Racer {
  private static final String ABORTED = "-\"EXECABORT Transaction discarded because of";
  private static final String NIL = "$-1";
  private static final String NIL_ARRAY = "*-1";
  private static final int PAIRS = 3;

  private final TestServer server;
  private final History history;
  private final SplittableRandom random;
  private final Noise noise;
  private final String counter;
  private final TestClient client;
  private long count;
  private String name = NIL;

  Racer(TestServer server, History history, SplittableRandom random, boolean fillsHeap) {
    this.server = server;
    this.history = history;
    this.random = random;
    noise = new Noise(random, fillsHeap);
    counter = "count:" + history.newToken();
    client = server.connect();
  }

  void run(int steps, boolean takesSnapshots) {
    for (int step = 0; step < steps; step++) {
      server.advance(random.nextInt(20));
      switch (random.nextInt(14)) {
        case 0, 1 -> sendNoise();
        case 2 -> countOnce();
        case 3 -> transact(pairWrite());
        case 4 -> transact(pairMove());
        case 5, 6 -> readPair();
        case 7 -> incrementWatched();
        case 8 -> fillOwnFilter();
        case 9 -> pushJobs();
        case 10 -> popJob();
        case 11 -> changeWhatCannotBeTakenBack();
        case 12 -> vanish();
        default -> {
          if (takesSnapshots && random.nextBoolean()) {
            client.expect("BGSAVE SCHEDULE");
          }
        }
      }
    }
    client.close();
  }

  private void sendNoise() {
    pipeline(noise.some());
  }

  /** A count that skips was applied though refused, or twice. */
  private void countOnce() {
    String reply = transact(script(history.newToken()).add("INCR " + counter).noise());
    if (ran(reply)) {
      long next = Long.parseLong(reply.substring(2, reply.indexOf(' ')));
      assertThat(next).isIn(count + 1, history.losesKeys ? 1 : count + 1);
      count = next;
    }
  }

  /** The two keys of a pair only ever change together. */
  private Script pairWrite() {
    int pair = random.nextInt(PAIRS);
    String token = history.newToken();
    int database = random.nextInt(3);
    return script(token)
        .in(database, "SET left" + pair + " " + token)
        .noiseUnlessIn(database)
        .in(database, "SET right" + pair + " " + token)
        .noise();
  }

  private Script pairMove() {
    int from = random.nextInt(PAIRS);
    int to = (from + 1) % PAIRS;
    int database = random.nextInt(3);
    Script script = script(history.newToken());
    // With one half evicted, the other would come to lie beside a stranger.
    script.in(database, "DEL left" + to + " right" + to);
    String form = random.nextBoolean() ? "RENAME %1$s%2$d %1$s%3$d" : "COPY %1$s%2$d %1$s%3$d";
    return script
        .in(database, form.formatted("left", from, to))
        .noiseUnlessIn(database)
        .in(database, form.formatted("right", from, to))
        .noise();
  }

  private void readPair() {
    int pair = random.nextInt(PAIRS);
    String read = "MGET left" + pair + " right" + pair;
    String reply = pipeline(List.of("SELECT " + random.nextInt(3), read, "SELECT 0")).get(1);
    List<String> tokens = Digests.words(reply);
    history.seen.addAll(tokens);
    if (tokens.size() == 1) {
      assertThat(history.losesKeys).as("half a pair: %s", reply).isTrue();
    } else if (tokens.size() == 2) {
      assertThat(tokens.get(0)).as("a pair").isEqualTo(tokens.get(1));
    }
  }

  private void incrementWatched() {
    String before = pipeline(List.of("WATCH watched", "GET watched")).get(1);
    long next = 1 + (before.equals(NIL) ? 0 : Long.parseLong(before.replace("\"", "")));
    String reply = transact(script(history.newToken()).add("GETSET watched " + next).noise());
    if (ran(reply)) {
      assertThat(reply).as("a watched key").startsWith("[" + before + " ");
      history.watchedIncrements.incrementAndGet();
    }
  }

  /** Had the filter been refused or evicted, the add would make one of the default capacity. */
  private void fillOwnFilter() {
    String key = "filter:" + history.newToken();
    int capacity = 1000 + random.nextInt(300_000);
    String reply =
        transact(
            script(history.newToken())
                .add("BF.RESERVE " + key + " 0.01 " + capacity)
                .add("PEXPIRE " + key + " 2000")
                .noise()
                .add("BF.ADD " + key + " x")
                .add("BF.INFO " + key + " CAPACITY"));
    if (ran(reply)) {
      assertThat(reply).startsWith("[+\"OK\" :1 ").endsWith(" :1 [:" + capacity + "]]");
    } else {
      client.expect("EXISTS " + key + " => :0");
    }
  }

  private void pushJobs() {
    String job = history.newToken();
    if (ran(transact(script(job).add("ZADD jobs 1 " + job).noise()))) {
      history.pushed.add(job);
    }
  }

  private void popJob() {
    String pop =
        random.nextBoolean() ? "BZPOPMIN none jobs 0.01" : "BZMPOP 0.01 1 jobs MAX COUNT 3";
    String reply = client.call(pop);
    assertThat(reply).doesNotStartWith("-");
    for (String word : Digests.words(reply)) {
      if (word.startsWith("token")) {
        assertThat(history.popped.add(word)).as("%s is popped once", word).isTrue();
        history.seen.add(word);
      }
    }
  }

  private void changeWhatCannotBeTakenBack() {
    String token = history.newToken();
    Script script = script(token).noise().add("CLIENT SETNAME " + token);
    if (random.nextBoolean()) {
      script.add("CONFIG SET bf-initial-size " + (10 + random.nextInt(5000)));
    }
    if (ran(transact(script.noise()))) {
      name = '"' + token + '"';
    }
    client.expect("CLIENT GETNAME => " + name);
  }

  /** Another client leaves without a reply: blocked, before its EXEC, or after it. */
  private void vanish() {
    List<String> commands = new ArrayList<>(List.of("WATCH left0 never", "MULTI"));
    Script script = pairWrite();
    commands.addAll(script.commands);
    switch (random.nextInt(4)) {
      case 0 -> history.refused.add(script.token);
      case 1 -> commands.addAll(List.of("EXEC", "SELECT 1", "BZPOPMIN z0 z1 never 0"));
      default -> commands.add("EXEC");
    }
    try (TestClient leaver = server.connect()) {
      leaver.send(commands.toArray(String[]::new));
      leaver.socket().setSoLinger(random.nextBoolean(), 0);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the reply to EXEC. */
  private String transact(Script script) {
    List<String> commands = new ArrayList<>(List.of("MULTI"));
    commands.addAll(script.commands);
    commands.add("EXEC");
    String reply = pipeline(commands).get(commands.size() - 1);
    if (ran(reply)) {
      assertThat(reply).as("a transaction in part").startsWith("[").doesNotContain("-\"OOM");
    } else {
      history.refused.add(script.token);
      history.aborted.addAndGet(reply.contains("OOM") ? 1 : 0);
    }
    return reply;
  }

  private List<String> pipeline(List<String> commands) {
    client.send(commands.toArray(String[]::new));
    List<String> replies = new ArrayList<>();
    for (String command : commands) {
      String reply = client.read();
      assertThat(reply).as("%.100s", command).doesNotContain("internal error");
      replies.add(reply);
    }
    return replies;
  }

  private static boolean ran(String reply) {
    return !reply.startsWith(ABORTED) && !reply.equals(NIL_ARRAY);
  }

  private Script script(String token) {
    return new Script(token);
  }

  /** The commands of a transaction, and the token that it alone writes. */
  private final class Script {
    final String token;
    final List<String> commands = new ArrayList<>();

    Script(String token) {
      this.token = token;
    }

    Script add(String command) {
      commands.add(command);
      return this;
    }

    Script in(int database, String command) {
      return add("SELECT " + database).add(command).add("SELECT 0");
    }

    Script noise() {
      commands.addAll(noise.some());
      return this;
    }

    /** Noise may flush or swap its own databases, which would part a pair by right. */
    Script noiseUnlessIn(int database) {
      return Noise.DATABASES.contains(database) ? this : noise();
    }
  }
}

package io.sketchd.server.replay;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.server.TestClient;
import io.sketchd.server.TestServer;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;

/** Sends a server a seeded stream of the {@link Subject}s' writes, over an hour of its time. */
final class RandomWrites {
  private static final long SEED = 1;
  private static final int STEPS = 4500;

  private final Random random = new Random(SEED);
  private final List<Subject> subjects;
  private final Set<String> acceptedLines = new TreeSet<>();
  private final Set<String> acceptedCommands = new TreeSet<>();
  private final TestServer server;
  private final TestClient client;
  private final Placeholders placeholders;

  RandomWrites(TestServer server) {
    this(server, Subject.all(), "");
  }

  /** Starts each key with a prefix, such as a hash tag. */
  RandomWrites(TestServer server, List<Subject> subjects, String prefix) {
    this.subjects = subjects;
    this.server = server;
    client = server.resp2();
    placeholders = new Placeholders(random, server, subjects, prefix);
  }

  void run() {
    send(List.of("SET flushed a", "FLUSHALL"));
    create();
    write(STEPS);
  }

  void create() {
    subjects.forEach(this::create);
  }

  void write(int steps) {
    for (int step = 0; step < steps; step++) {
      passTime();
      Subject subject = placeholders.oneOf(subjects);
      int choice = random.nextInt(20);
      if (choice == 0) {
        transact();
      } else if (choice == 1) {
        // Later writes, and a window's passing, would hide a difference in the state of today.
        send(fill("COPY {key} {new} ; COPY {sum} {new}:sum", subject));
      } else {
        String line = placeholders.oneOf(subject.writes());
        if (send(fill(line, subject))) {
          acceptedLines.add(subject.name() + ": " + line);
        }
      }
    }
  }

  /** Returns the names of the commands that have been answered without an error, in lower case. */
  Set<String> acceptedCommands() {
    return acceptedCommands;
  }

  /** Returns the lines that were never drawn, or always refused. */
  List<String> idleLines() {
    return subjects.stream()
        .flatMap(subject -> subject.writes().stream().map(line -> subject.name() + ": " + line))
        .filter(line -> !acceptedLines.contains(line))
        .toList();
  }

  private void create(Subject subject) {
    for (int key = 0; key <= Subject.KEYS; key++) {
      for (String line : subject.creations()) {
        assertThat(send(placeholders.fill(line, subject, key))).as(line).isTrue();
      }
    }
  }

  /** Mostly little passes, but now and then several slices, or a whole window. */
  private void passTime() {
    int choice = random.nextInt(1000);
    if (choice < 4) {
      server.advance(random.nextInt(120_000));
    } else if (choice < 30) {
      server.advance(random.nextInt(15_000));
    } else if (choice < 300) {
      server.advance(random.nextInt(1000));
    }
  }

  private void transact() {
    List<String> commands = new ArrayList<>();
    for (int left = 2 + random.nextInt(4); left > 0; left--) {
      Subject subject = placeholders.oneOf(subjects);
      commands.addAll(fill(placeholders.oneOf(subject.writes()), subject));
    }
    client.expect("MULTI");
    commands.forEach(command -> client.expect(command + " => +\"QUEUED\""));
    assertThat(client.call("EXEC")).startsWith("[");
  }

  private List<String> fill(String line, Subject subject) {
    return placeholders.fill(line, subject, random.nextInt(Subject.KEYS));
  }

  /** Tells whether all were accepted. Refusals belong in the stream too. */
  private boolean send(List<String> commands) {
    boolean allAccepted = true;
    for (String command : commands) {
      if (client.call(command).startsWith("-")) {
        allAccepted = false;
      } else {
        acceptedCommands.add(command.split(" ", 2)[0].toLowerCase(Locale.ROOT));
      }
    }
    return allAccepted;
  }
}

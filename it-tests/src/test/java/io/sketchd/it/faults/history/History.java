package io.sketchd.it.faults.history;

import static java.util.Comparator.comparingLong;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** The calls of one round, on one monotonic clock. Any thread may add to it. */
public final class History {
  private final Instant began = Instant.now();
  private final long origin = System.nanoTime();
  private final Queue<Call> calls = new ConcurrentLinkedQueue<>();
  private final Queue<Violation> noticed = new ConcurrentLinkedQueue<>();

  public long now() {
    return System.nanoTime() - origin;
  }

  public void add(Call call) {
    calls.add(call);
  }

  /** Adds a violation that the calls do not show. */
  public void report(Violation violation) {
    noticed.add(violation);
  }

  /** Returns the calls that have ended, in the order of their starts. */
  public List<Call> calls() {
    return List.copyOf(calls).stream().sorted(comparingLong(Call::start)).toList();
  }

  /** Returns the calls and forgets them, so that a long run does not fill the heap. */
  public List<Call> drain() {
    List<Call> all = calls();
    calls.clear();
    return all;
  }

  /** Returns what was reported, and what the {@link Checker} finds. */
  public List<Violation> violations() {
    List<Violation> all = new ArrayList<>(Checker.check(calls()));
    all.addAll(noticed);
    return all;
  }

  public void writeTo(Path file) throws IOException {
    List<String> lines = new ArrayList<>(List.of("Times are counted from " + began));
    calls().forEach(call -> lines.add(call.toString()));
    Files.write(file, lines);
  }
}

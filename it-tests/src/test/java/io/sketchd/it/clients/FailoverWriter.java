package io.sketchd.it.clients;

import static org.assertj.core.api.Assertions.assertThat;

import io.sketchd.it.harness.Patience;
import io.sketchd.it.harness.Program;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.locks.LockSupport;
import java.util.function.LongConsumer;
import java.util.function.Supplier;

/**
 * A client that sends {@code ZINCRBY key 1 N} for N = 0, 1, 2 and so on, and never tries a number
 * again. So a score of 2 shows that its library sent the write twice. For each it prints a line,
 * {@code ok N UNIX-MILLIS} or {@code failed N REASON}.
 */
final class FailoverWriter implements AutoCloseable {
  record Acknowledgement(String number, long atMillis) {}

  private static final int WRITES_AS_PROOF = 5;
  private static final long PAUSE_NANOS = 20_000_000;

  private final Supplier<List<String>> lines;
  private final Runnable stop;

  private FailoverWriter(Supplier<List<String>> lines, Runnable stop) {
    this.lines = lines;
    this.stop = stop;
  }

  static FailoverWriter of(Program script) {
    return new FailoverWriter(
        () -> {
          if (!script.isAlive()) {
            throw new IllegalStateException("the script has ended: " + script);
          }
          String output = script.output();
          return output.substring(0, output.lastIndexOf('\n') + 1).lines().toList();
        },
        script::kill);
  }

  /** Writes on a thread of its own, and at the end closes the library with {@code shutdown}. */
  static FailoverWriter of(LongConsumer write, Runnable shutdown) {
    Queue<String> lines = new ConcurrentLinkedQueue<>();
    Thread thread =
        new Thread(
            () -> {
              for (long number = 0; !Thread.currentThread().isInterrupted(); number++) {
                try {
                  write.accept(number);
                  lines.add("ok " + number + " " + System.currentTimeMillis());
                } catch (RuntimeException e) {
                  lines.add("failed " + number + " " + e + ", from " + e.getCause());
                }
                LockSupport.parkNanos(PAUSE_NANOS);
              }
            });
    thread.setDaemon(true);
    thread.start();
    return new FailoverWriter(
        () -> new ArrayList<>(lines),
        () -> {
          thread.interrupt();
          shutdown.run();
        });
  }

  List<Acknowledgement> acknowledged() {
    return lines.get().stream()
        .filter(line -> line.startsWith("ok "))
        .map(line -> line.split(" ", -1))
        .map(words -> new Acknowledgement(words[1], Long.parseLong(words[2])))
        .toList();
  }

  List<String> failures() {
    return lines.get().stream().filter(line -> line.startsWith("failed ")).toList();
  }

  long lastAcknowledged() {
    List<Acknowledgement> writes = acknowledged();
    return Long.parseLong(writes.get(writes.size() - 1).number());
  }

  /** Waits until a few writes have been acknowledged after this time. */
  void awaitWrites(String name, long since) {
    Patience.await("writes of " + name)
        .untilAsserted(
            () ->
                assertThat(acknowledged())
                    .filteredOn(write -> write.atMillis() > since)
                    .as(() -> "last failure: " + failures().stream().reduce((a, b) -> b))
                    .hasSizeGreaterThanOrEqualTo(WRITES_AS_PROOF));
  }

  long longestPause(long since) {
    long longest = 0;
    long last = since;
    for (Acknowledgement write : acknowledged()) {
      longest = Math.max(longest, write.atMillis() - last);
      last = Math.max(last, write.atMillis());
    }
    return longest;
  }

  @Override
  public void close() {
    stop.run();
  }
}

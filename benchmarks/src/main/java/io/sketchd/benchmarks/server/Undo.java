package io.sketchd.benchmarks.server;

import java.io.Closeable;
import java.io.IOException;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;

/** Changes to take back, the latest first. All are tried, after a failure or an interrupt too. */
public final class Undo implements Closeable {
  private final Deque<Closeable> actions = new ArrayDeque<>();

  /** Adds the action that takes back a change. */
  public void add(Closeable action) {
    actions.push(action);
  }

  @Override
  public void close() throws IOException {
    List<String> failures = new ArrayList<>();
    boolean interrupted = false;
    while (!actions.isEmpty()) {
      interrupted |= Thread.interrupted();
      try {
        actions.pop().close();
      } catch (IOException e) {
        failures.add(e.getMessage());
      }
    }
    if (interrupted) {
      Thread.currentThread().interrupt();
    }
    if (!failures.isEmpty()) {
      throw new IOException("could not clean up: " + String.join("; ", failures));
    }
  }
}

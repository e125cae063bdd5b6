package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Poll;
import io.sketchd.benchmarks.server.Server;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A server's process, which can be killed and started again. */
final class Daemon implements Closeable {
  // sketchd's launcher may have to build the server first.
  private static final Duration STARTUP = Duration.ofMinutes(10);

  private final Server server;
  private final ProcessBuilder builder;
  private final Path log;
  private @Nullable Process process;

  Daemon(String name, InetSocketAddress address, ProcessBuilder builder, Path log) {
    server = new Server(name, address);
    this.builder = builder;
    this.log = log;
  }

  Server server() {
    return server;
  }

  /** Starts the process unless it runs, and waits until it answers. */
  void start() throws IOException {
    if (process == null || !process.isAlive()) {
      Process started = builder.start();
      process = started;
      Poll.until(server.name() + " to start", STARTUP, () -> answers(started));
    }
  }

  /** Sends SIGKILL, and waits for the end. */
  @Override
  public void close() throws IOException {
    if (process != null) {
      List<ProcessHandle> forks = process.descendants().toList();
      process.destroyForcibly().onExit().join();
      forks.forEach(ProcessHandle::destroyForcibly);
      process = null;
    }
    server.close();
  }

  private boolean answers(Process started) throws IOException {
    if (!started.isAlive()) {
      throw new IOException(
          server.name() + " ended with status " + started.exitValue() + "; see " + log);
    }
    try {
      // Whatever else may have taken the port meanwhile is not ours to write to.
      return server.info().number("process_id") == (double) started.pid();
    } catch (IOException notYet) {
      return false;
    }
  }
}

package io.sketchd.benchmarks.server;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A sketchd of our own, started as its users start it, with one event loop and no saving. */
final class SketchdProcess implements Closeable {
  // The launcher may have to build the server first.
  private static final Duration STARTUP = Duration.ofMinutes(10);
  // Or a full collection leaves up to 5% of garbage in place, and it is counted as live heap.
  private static final String COMPACT_FULLY = "-XX:MarkSweepDeadRatio=0";

  private final Launch launch;
  private final Cores cores;
  private final Server server;
  private final Path log;
  private @Nullable Running running;

  private record Running(Process process, String transport, Path data) {}

  SketchdProcess(Launch launch, Cores cores) throws IOException {
    this.launch = launch;
    this.cores = cores;
    InetAddress loopback = InetAddress.getLoopbackAddress();
    try (ServerSocket probe = new ServerSocket(launch.port(), 1, loopback)) {
      server =
          new Server(
              Lineup.SKETCHD,
              new InetSocketAddress(loopback.getHostAddress(), probe.getLocalPort()));
    } catch (IOException e) {
      throw new IOException("port " + launch.port() + " is not free: " + e.getMessage(), e);
    }
    log = Files.writeString(Files.createDirectories(launch.folder()).resolve("sketchd.log"), "");
  }

  Server server() {
    return server;
  }

  /** Starts the server, unless it already runs on this transport. */
  void runOn(String transport) throws IOException {
    if (running != null && running.transport().equals(transport) && running.process().isAlive()) {
      return;
    }
    close();
    start(transport, Files.createTempDirectory(launch.folder(), "data"));
  }

  /** Kills the server, starts it on the same files, and returns the seconds until it was ready. */
  double restart() throws IOException {
    Running old = Objects.requireNonNull(running);
    kill(old.process());
    long start = System.nanoTime();
    start(old.transport(), old.data());
    return (System.nanoTime() - start) / 1e9;
  }

  Path data() {
    return Objects.requireNonNull(running).data();
  }

  private void start(String transport, Path data) throws IOException {
    ProcessBuilder builder =
        new ProcessBuilder(command(transport, data))
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    builder.environment().merge("JAVA_OPTS", COMPACT_FULLY, (users, ours) -> ours + " " + users);
    Process process;
    try {
      process = builder.start();
    } catch (IOException e) {
      running = null;
      delete(data);
      throw e;
    }
    running = new Running(process, transport, data);
    Poll.until("sketchd to start", STARTUP, () -> answers(process));
  }

  private List<String> command(String transport, Path data) {
    List<String> command = new ArrayList<>();
    if (cores.count() > 0) {
      command.addAll(List.of("taskset", "-c", cores.toString()));
    }
    command.add(launch.launcher().toAbsolutePath().toString());
    command.addAll(List.of("--port", String.valueOf(server.address().getPort())));
    command.addAll(List.of("--dir", data.toAbsolutePath().toString()));
    command.addAll(List.of("--save", "", "--appendonly", "no", "--io-threads", "1"));
    if (!transport.equals(Lineup.BEST_TRANSPORT)) {
      command.addAll(List.of("--transport", transport));
    }
    return command;
  }

  private boolean answers(Process process) throws IOException {
    if (!process.isAlive()) {
      throw new IOException("sketchd ended with status " + process.exitValue() + "; see " + log);
    }
    try {
      // Whatever else may have taken the port meanwhile is not ours to erase.
      Info info = server.info();
      return info.number("process_id") == (double) process.pid() && info.number("loading") == 0;
    } catch (IOException notYet) {
      return false;
    }
  }

  @Override
  public void close() throws IOException {
    if (running == null) {
      return;
    }
    kill(running.process());
    delete(running.data());
    running = null;
  }

  private void kill(Process process) throws IOException {
    server.close();
    process.descendants().forEach(ProcessHandle::destroy);
    process.destroyForcibly().onExit().join();
  }

  private static void delete(Path folder) throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}

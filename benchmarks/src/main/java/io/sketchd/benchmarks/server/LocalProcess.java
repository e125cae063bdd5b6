package io.sketchd.benchmarks.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Stream;

/** A process of this machine, whose cores Linux tells and taskset sets. */
record LocalProcess(long pid) {
  private static final String LISTENING = "0A";
  // taskset fails if one of the threads ends while it goes through them.
  private static final int PIN_ATTEMPTS = 3;

  static LocalProcess self() {
    return new LocalProcess(ProcessHandle.current().pid());
  }

  /**
   * Finds a server's process. The id it reports means another process here if the server is behind
   * a tunnel or in a container, so the process must be seen to own the port.
   */
  static Optional<LocalProcess> of(Server server) throws IOException {
    if (!server.address().getAddress().isLoopbackAddress()) {
      return Optional.empty();
    }
    return server
        .info()
        .text("process_id")
        .map(id -> new LocalProcess(Long.parseLong(id)))
        .filter(process -> process.listensOn(server.address().getPort()));
  }

  /** Returns the hardware threads that share a physical core with the first of these. */
  static Cores siblingsOf(Cores cores) {
    Path topology = Path.of("/sys/devices/system/cpu/cpu" + cores.first(), "topology");
    return firstCores(linesOf(topology.resolve("thread_siblings_list")).stream());
  }

  Cores cores() {
    String label = "Cpus_allowed_list:";
    return firstCores(
        linesOf(file("status")).stream()
            .filter(line -> line.startsWith(label))
            .map(line -> line.substring(label.length())));
  }

  /** Confines all threads of the process to the cores. */
  void pinTo(Cores cores) throws IOException {
    String output = "";
    for (int attempt = 0; attempt < PIN_ATTEMPTS; attempt++) {
      Process taskset =
          new ProcessBuilder("taskset", "-acp", cores.toString(), String.valueOf(pid))
              .redirectOutput(ProcessBuilder.Redirect.DISCARD)
              .start();
      output = new String(taskset.getErrorStream().readAllBytes(), UTF_8);
      if (taskset.onExit().join().exitValue() == 0) {
        return;
      }
    }
    throw new IOException(output.strip());
  }

  private boolean listensOn(int port) {
    String portSuffix = String.format(Locale.ROOT, ":%04X", port);
    List<String> sockets = new ArrayList<>();
    for (String table : List.of("/proc/net/tcp", "/proc/net/tcp6")) {
      for (String line : linesOf(Path.of(table))) {
        String[] columns = line.strip().split("\\s+", -1);
        if (columns[1].endsWith(portSuffix) && columns[3].equals(LISTENING)) {
          sockets.add("socket:[" + columns[9] + "]");
        }
      }
    }
    try (Stream<Path> descriptors = Files.list(file("fd"))) {
      return descriptors.map(LocalProcess::linkTarget).anyMatch(sockets::contains);
    } catch (IOException notOurs) {
      return false;
    }
  }

  private Path file(String name) {
    return Path.of("/proc", String.valueOf(pid), name);
  }

  private static Cores firstCores(Stream<String> lists) {
    return lists.findFirst().map(Cores::parse).orElse(Cores.UNKNOWN);
  }

  private static String linkTarget(Path link) {
    try {
      return Files.readSymbolicLink(link).toString();
    } catch (IOException closedSince) {
      return "";
    }
  }

  /** Reads one of Linux's files about the system. Elsewhere there are no lines. */
  static List<String> linesOf(Path file) {
    try {
      return Files.readAllLines(file);
    } catch (IOException absent) {
      return List.of();
    }
  }
}

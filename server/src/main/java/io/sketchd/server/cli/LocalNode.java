package io.sketchd.server.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.server.client.RespClient.Access;
import io.sketchd.server.config.NodeAddress;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** One node of {@code sketchd cluster local}: a child process, from the same jar and JVM flags. */
record LocalNode(NodeAddress address, List<String> flags, Path log, Process process) {
  static final String HOST = "127.0.0.1";

  private static final long LEAST_HEAP_MEGABYTES = 128;
  private static final long MOST_HEAP_MEGABYTES = 2048;
  private static final long MOST_MEGABYTES_OF_ALL = 3 * MOST_HEAP_MEGABYTES;

  static LocalNode start(NodeAddress address, LocalShape shape, LocalFolder folder)
      throws IOException {
    List<String> flags =
        new ArrayList<>(
            List.of(
                "--port", Integer.toString(address.port()),
                "--bind", HOST,
                "--dir", folder.data(address).toString(),
                "--peers", NodeAddress.printAll(shape.addresses())));
    if (shape.isCluster()) {
      flags.addAll(
          List.of("--cluster-enabled", "yes", "--cluster-replicas", "" + shape.replicas()));
    }
    List<String> command = javaCommand(shape.size());
    command.addAll(flags);
    Path log = folder.log(address);
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    // Settings that are meant for one server would clash, and the JVM's are in the command.
    builder
        .environment()
        .keySet()
        .removeIf(name -> name.matches("SKETCHD_.*|JAVA_TOOL_OPTIONS|JDK_JAVA_OPTIONS"));
    return new LocalNode(address, flags, log, builder.start());
  }

  Remote remote() {
    return new Remote(address, new Access(null, "", ""));
  }

  /** Says how it ended. One that failed has given the reason last. */
  String describeEnd() throws IOException {
    String end =
        "%s (pid %d) has ended with status %d"
            .formatted(address.forClients(), process.pid(), process.exitValue());
    if (process.exitValue() == 0) {
      return end + "; " + log + " says why";
    }
    List<String> lines = new String(Files.readAllBytes(log), UTF_8).lines().toList();
    return process.exitValue() != 1 || lines.isEmpty()
        ? end
        : end + ": " + lines.get(lines.size() - 1).replaceFirst("^sketchd: ", "");
  }

  private static List<String> javaCommand(int nodes) {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    // This JVM was allowed one server's share of the machine. An -Xmx of the user's comes later,
    // and so wins.
    long share =
        Math.min(
            (Runtime.getRuntime().maxMemory() >> 20) / (nodes + 1), MOST_MEGABYTES_OF_ALL / nodes);
    command.add(
        "-Xmx" + Math.max(LEAST_HEAP_MEGABYTES, Math.min(share, MOST_HEAP_MEGABYTES)) + "m");
    command.addAll(ManagementFactory.getRuntimeMXBean().getInputArguments());
    command.add("-D" + Tether.PROPERTY + "=true");
    command.addAll(List.of("-jar", System.getProperty("java.class.path")));
    return command;
  }
}

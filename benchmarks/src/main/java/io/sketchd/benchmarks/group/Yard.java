package io.sketchd.benchmarks.group;

import io.sketchd.benchmarks.server.Undo;
import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/** Ports and a folder for processes on loopback. Closing ends them, and leaves only their logs. */
final class Yard implements Closeable {
  static final String HOST = "127.0.0.1";

  // Below the ports that the system draws, so that none is taken while its server is down.
  private static final int FIRST_PORT = 7_100;
  private static final int PORTS = 2_000;
  private static final AtomicInteger nextPort = new AtomicInteger();

  private final Path output;
  private final Path data;
  private final Undo undo = new Undo();

  Yard(Path output) throws IOException {
    this.output = Files.createDirectories(output).toAbsolutePath();
    data = Files.createTempDirectory(this.output, "data");
    undo.add(this::deleteData);
  }

  @SuppressWarnings("AddressSelection") // The host is a number.
  static InetSocketAddress address(int port) {
    return new InetSocketAddress(HOST, port);
  }

  static InetSocketAddress freeAddress() throws IOException {
    for (int tries = 0; tries < PORTS; tries++) {
      int port = FIRST_PORT + nextPort.getAndIncrement() % PORTS;
      try (ServerSocket probe = new ServerSocket(port)) {
        return address(probe.getLocalPort());
      } catch (IOException taken) {
        // The next one, then.
      }
    }
    throw new IOException("no port from " + FIRST_PORT + " is free");
  }

  Path folder(String name) throws IOException {
    return Files.createDirectories(data.resolve(name));
  }

  /** Starts a server that is to listen at this address, and waits until it does. */
  Daemon start(
      String name, InetSocketAddress address, List<String> command, Map<String, String> variables)
      throws IOException {
    Path log = Files.writeString(output.resolve(name + ".log"), "");
    ProcessBuilder builder =
        new ProcessBuilder(command)
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()));
    builder.environment().putAll(variables);
    Daemon daemon = keep(new Daemon(name, address, builder, log));
    daemon.start();
    return daemon;
  }

  <T extends Closeable> T keep(T resource) {
    undo.add(resource);
    return resource;
  }

  @Override
  public void close() throws IOException {
    undo.close();
  }

  private void deleteData() throws IOException {
    try (Stream<Path> files = Files.walk(data)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}

package io.sketchd.it.harness;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.stream.Stream;

/**
 * A temporary folder in which to run {@code bin/sketchd}, on the JDK that runs the tests, and other
 * programs. Closing it kills them and removes the folder. Declare it as {@code @AutoClose final
 * Sandbox sandbox = new Sandbox();}, or as static to share a server among a class's tests.
 */
public final class Sandbox implements AutoCloseable {
  static final Path HOME =
      Path.of(requireNonNull(System.getProperty("sketchd.home"), "sketchd.home"));

  static final Path LAUNCHER = HOME.resolve("bin/sketchd");

  private final Path root;
  private final Map<String, String> environment = new HashMap<>();
  private final List<Program> programs = new CopyOnWriteArrayList<>();
  private final Thread onInterruptedBuild = new Thread(this::killAll);

  public Sandbox() {
    try {
      root = Files.createTempDirectory("sketchd-it").toRealPath();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    setEnvironment("JAVA_HOME", System.getProperty("java.home"));
    setEnvironment("JAVA_OPTS", "-Xmx512m");
    Runtime.getRuntime().addShutdownHook(onInterruptedBuild);
  }

  /** Returns the jar that the launcher runs, in a checkout or in an unpacked tarball. */
  public static Path serverJar() {
    Path unpacked = HOME.resolve("lib/sketchd.jar");
    return Files.exists(unpacked) ? unpacked : HOME.resolve("server/target/sketchd.jar");
  }

  /** Sets a variable for the programs started from now on. */
  public void setEnvironment(String name, String value) {
    environment.put(name, value);
  }

  /** Returns the programs' working folder. */
  public Path root() {
    return root;
  }

  /** Returns the folder in which a server keeps its files unless told otherwise. */
  public Path data() {
    return root.resolve("data");
  }

  public Path snapshot() {
    return data().resolve("sketchd.snapshot");
  }

  /** Returns the name that a snapshot has while it is being written. */
  public Path unfinishedSnapshot() {
    return data().resolve("sketchd.snapshot.tmp");
  }

  /** Starts a server on a free port, and waits until it is ready. */
  public RunningServer start(String... flags) {
    return RunningServer.await(launch(flags));
  }

  /** Starts a server on a free port, unless the flags name one, and does not wait. */
  public Program launch(String... flags) {
    return sketchd(
        Stream.concat(Stream.of("--port", "0"), Stream.of(flags)).toArray(String[]::new));
  }

  /** Runs {@code bin/sketchd} with these arguments alone. */
  public Program sketchd(String... arguments) {
    List<String> command = new ArrayList<>(List.of(arguments));
    command.add(0, LAUNCHER.toString());
    return run(command, "");
  }

  /** Runs any program, with {@code input} as its standard input. */
  public Program run(List<String> command, String input) {
    return run(command, input, Map.of());
  }

  /** As {@link #run(List, String)}, with further variables for this program alone. */
  public Program run(List<String> command, String input, Map<String, String> moreEnvironment) {
    try {
      Path inputFile = Files.writeString(Files.createTempFile(root, "input", ".txt"), input);
      ProcessBuilder builder =
          new ProcessBuilder(command).directory(root.toFile()).redirectInput(inputFile.toFile());
      builder.environment().putAll(environment);
      builder.environment().putAll(moreEnvironment);
      Program program = new Program(builder, root);
      programs.add(program);
      return program;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  @Override
  public void close() throws IOException {
    killAll();
    Runtime.getRuntime().removeShutdownHook(onInterruptedBuild);
    try (Stream<Path> tree = Files.walk(root)) {
      tree.sorted(Comparator.reverseOrder()).forEach(path -> path.toFile().delete());
    }
  }

  private void killAll() {
    programs.forEach(Program::kill);
  }
}

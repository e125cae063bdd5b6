package io.sketchd.it.harness;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/** A child process. What it prints goes to files, so that it never waits for a reader. */
public final class Program {
  private final Process process;
  private final Path output;
  private final Path errors;

  Program(ProcessBuilder builder, Path scratch) throws IOException {
    output = Files.createTempFile(scratch, "output", ".txt");
    errors = Files.createTempFile(scratch, "errors", ".txt");
    process = builder.redirectOutput(output.toFile()).redirectError(errors.toFile()).start();
  }

  public long pid() {
    return process.pid();
  }

  public boolean isAlive() {
    return process.isAlive();
  }

  /** Returns its standard output so far. */
  public String output() {
    return read(output);
  }

  /** Returns its standard error so far, less the JVM's notice of options from the environment. */
  public List<String> errorLines() {
    return read(errors).lines().filter(line -> !line.matches("(NOTE: )?Picked up .*")).toList();
  }

  /** Waits for it to end, and returns its exit status. */
  public int awaitExit() {
    Patience.await("the end of process " + pid()).until(() -> !isAlive());
    return process.exitValue();
  }

  /** Sends SIGTERM, and returns the exit status. */
  public int terminate() {
    process.destroy();
    return awaitExit();
  }

  /** Sends SIGKILL, and waits for it to end. */
  public void kill() {
    process.destroyForcibly();
    awaitExit();
  }

  /** Returns all that it has printed, for a failure's message. */
  @Override
  public String toString() {
    return output() + read(errors);
  }

  private static String read(Path file) {
    try {
      // Not readString, which fails on a character that is only half written.
      return new String(Files.readAllBytes(file), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}

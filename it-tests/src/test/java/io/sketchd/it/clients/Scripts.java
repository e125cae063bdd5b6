package io.sketchd.it.clients;

import io.sketchd.it.harness.Program;
import io.sketchd.it.harness.Sandbox;
import java.io.File;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** The clients that are programs of their own, and whether this machine has what they need. */
final class Scripts {
  static final String PYTHON = System.getProperty("python", "/usr/bin/python3");

  private static final Path FOLDER = Path.of("src/test/scripts").toAbsolutePath();

  private Scripts() {}

  static boolean hasRedisPy(Sandbox sandbox) {
    return Files.isExecutable(Path.of(PYTHON))
        && sandbox.run(List.of(PYTHON, "-c", "import redis"), "").awaitExit() == 0;
  }

  static boolean hasIoredis() {
    return Files.isDirectory(FOLDER.resolve("node_modules/ioredis"));
  }

  static boolean isOnPath(String program) {
    return Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
        .anyMatch(folder -> Files.isExecutable(Path.of(folder, program)));
  }

  static Program run(Sandbox sandbox, String interpreter, String file, List<String> arguments) {
    List<String> command = new ArrayList<>(List.of(interpreter, FOLDER.resolve(file).toString()));
    command.addAll(arguments);
    return sandbox.run(command, "");
  }
}

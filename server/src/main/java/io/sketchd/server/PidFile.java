package io.sketchd.server;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The {@code pidfile}. As in Redis, trouble with it never stops the server. */
final class PidFile {
  private static final Logger logger = LoggerFactory.getLogger(PidFile.class);
  private static final String CONTENTS = ProcessHandle.current().pid() + "\n";

  private PidFile() {}

  static void write(Config config) {
    Optional<Path> file = config.get(Settings.PIDFILE);
    try {
      if (file.isPresent()) {
        Files.writeString(file.get(), CONTENTS);
      }
    } catch (IOException e) {
      warn("Cannot write the pidfile", file.orElseThrow(), e);
    }
  }

  /** Removes the file, unless it is another process's. */
  static void remove(Config config) {
    Optional<Path> file = config.get(Settings.PIDFILE).filter(Files::isRegularFile);
    try {
      if (file.isPresent() && Files.readString(file.get()).equals(CONTENTS)) {
        Files.delete(file.get());
      }
    } catch (IOException e) {
      warn("Cannot remove the pidfile", file.orElseThrow(), e);
    }
  }

  private static void warn(String problem, Path file, IOException cause) {
    logger.warn("{}", ConfigException.ofFile(problem, file, cause).getMessage());
  }
}

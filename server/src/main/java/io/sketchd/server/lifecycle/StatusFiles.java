package io.sketchd.server.lifecycle;

import static java.util.stream.Collectors.joining;

import io.sketchd.server.config.Config;
import io.sketchd.server.config.ConfigException;
import io.sketchd.server.config.Setting;
import io.sketchd.server.config.Settings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The {@code pidfile}, and the {@code ready-file}, thanks to which a health check needs to know
 * none of the settings. As in Redis, trouble with them never stops the server.
 */
public final class StatusFiles {
  private interface Change {
    void apply(Path file) throws IOException;
  }

  private static final Logger logger = LoggerFactory.getLogger(StatusFiles.class);
  private static final String PID = ProcessHandle.current().pid() + "\n";

  private StatusFiles() {}

  public static void starting(Config config) {
    // A server that was killed has left its own.
    removeReadyFile(config);
    change(config, Settings.PIDFILE, "write", file -> Files.writeString(file, PID));
  }

  public static void ready(Config config, List<Endpoint> endpoints) {
    change(
        config,
        Settings.READY_FILE,
        "write",
        file ->
            Files.writeString(file, endpoints.stream().map(StatusFiles::line).collect(joining())));
  }

  /** Removes both, but not another process's pidfile. */
  public static void stopped(Config config) {
    removeReadyFile(config);
    change(
        config,
        Settings.PIDFILE,
        "remove",
        file -> {
          if (Files.isRegularFile(file) && Files.readString(file).equals(PID)) {
            Files.delete(file);
          }
        });
  }

  private static void removeReadyFile(Config config) {
    change(
        config,
        Settings.READY_FILE,
        "remove",
        file -> {
          if (Files.isRegularFile(file)) {
            Files.delete(file);
          }
        });
  }

  private static String line(Endpoint endpoint) {
    return endpoint.address().getAddress().getHostAddress()
        + " "
        + endpoint.address().getPort()
        + (endpoint.isTls() ? " tls\n" : " tcp\n");
  }

  private static void change(
      Config config, Setting<Optional<Path>> setting, String verb, Change change) {
    Optional<Path> file = config.get(setting);
    try {
      if (file.isPresent()) {
        change.apply(file.get());
      }
    } catch (IOException e) {
      String problem = "Cannot " + verb + " the " + setting.name();
      logger.warn("{}", ConfigException.ofFile(problem, file.orElseThrow(), e).getMessage());
    }
  }
}

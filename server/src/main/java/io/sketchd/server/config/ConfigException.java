package io.sketchd.server.config;

import java.io.IOException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;

/** A setting cannot be accepted. The message is for the user, and never holds a secret. */
public final class ConfigException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public ConfigException(String message) {
    super(message);
  }

  /** Returns the error for a file that a setting names, such as "cannot read /a: no such file". */
  public static ConfigException ofFile(String problem, Path file, IOException cause) {
    String reason = cause.getMessage();
    if (cause instanceof FileSystemException refusal) {
      String usual = cause instanceof NoSuchFileException ? "no such file" : "permission denied";
      reason = Objects.requireNonNullElse(refusal.getReason(), usual);
    }
    return new ConfigException(problem + " " + file.toAbsolutePath() + ": " + reason);
  }

  /** Returns the same error, saying where the setting was written. */
  public ConfigException at(String origin) {
    return new ConfigException(origin + ": " + getMessage());
  }
}

package io.sketchd.server.config;

/** A setting cannot be accepted. The message is for the user. */
public final class ConfigException extends RuntimeException {
  private static final long serialVersionUID = 1;

  public ConfigException(String message) {
    super(message);
  }
}

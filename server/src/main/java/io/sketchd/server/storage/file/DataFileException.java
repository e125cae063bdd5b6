package io.sketchd.server.storage.file;

import java.io.IOException;
import java.nio.file.Path;

/** A snapshot or log cannot be used. The message names the file, the offset and the cause. */
public class DataFileException extends IOException {
  private static final long serialVersionUID = 1;

  public DataFileException(Path file, long offset, String cause) {
    super(file + " at offset " + offset + ": " + cause);
  }

  private DataFileException(String message) {
    super(message);
  }

  public DataFileException withAdvice(String advice) {
    return new DataFileException(getMessage() + "; " + advice);
  }

  /** The file ends in the middle of something, as it does when a write is interrupted. */
  public static final class Torn extends DataFileException {
    private static final long serialVersionUID = 1;

    public Torn(Path file, long offset) {
      super(file, offset, "the file is cut short");
    }
  }

  /** The file may well be sound, but this server cannot load it, so repair must leave it alone. */
  public static final class Unsupported extends DataFileException {
    private static final long serialVersionUID = 1;

    Unsupported(Path file, long offset, String cause) {
      super(file, offset, cause);
    }
  }
}

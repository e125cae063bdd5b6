package io.sketchd.server.rdb;

import java.io.IOException;

/** Bytes that are not what Redis writes, or that this release cannot follow. */
public final class RdbException extends IOException {
  private static final long serialVersionUID = 1;

  public RdbException(String message) {
    super(message);
  }

  public static void check(boolean sound, String otherwise) throws RdbException {
    if (!sound) {
      throw new RdbException(otherwise);
    }
  }
}

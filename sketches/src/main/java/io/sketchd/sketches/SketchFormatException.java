package io.sketchd.sketches;

import java.io.IOException;

/** Stored bytes are damaged, or were written by a newer release. */
public final class SketchFormatException extends IOException {
  private static final long serialVersionUID = 1;

  /** Creates an exception whose message names what is wrong with the bytes. */
  public SketchFormatException(String message) {
    super(message);
  }
}

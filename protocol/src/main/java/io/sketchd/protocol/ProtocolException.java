package io.sketchd.protocol;

/** A request is malformed or past a limit. Nothing after it on that connection can be parsed. */
public final class ProtocolException extends Exception {
  private static final long serialVersionUID = 1;

  ProtocolException(String cause) {
    super("Protocol error: " + cause, null, false, false);
  }
}

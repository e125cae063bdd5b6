package io.sketchd.server.keyspace;

/** An allocation was refused because it would cross the memory limit. */
public final class MemoryFullException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final long bytes;

  MemoryFullException(long bytes) {
    super("no room for " + bytes + " more bytes", null, false, false);
    this.bytes = bytes;
  }

  /** Returns the room that the command needed in all. */
  public long bytes() {
    return bytes;
  }
}

package io.sketchd.server.keyspace;

/** A command names a database beyond the {@code databases} setting. */
public final class NoSuchDatabaseException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final long number;

  public NoSuchDatabaseException(long number) {
    super("DB index is out of range", null, false, false);
    this.number = number;
  }

  public long number() {
    return number;
  }
}

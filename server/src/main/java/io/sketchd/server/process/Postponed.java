package io.sketchd.server.process;

/** A command cannot go on here and now. What it did is undone, and it is run again. */
public final class Postponed extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final boolean isLong;

  private Postponed(boolean isLong) {
    super(null, null, false, false);
    this.isLong = isLong;
  }

  /** The command would keep its thread or its stripes from other clients for too long. */
  public static Postponed asLongWork() {
    return new Postponed(true);
  }

  /** The memory that the command needs is held by a snapshot or by another command. */
  public static Postponed untilMemoryIsReleased() {
    return new Postponed(false);
  }

  /** The log has yet to write what it has been given. */
  public static Postponed untilLogCatchesUp() {
    return new Postponed(false);
  }

  public boolean isLongWork() {
    return isLong;
  }
}

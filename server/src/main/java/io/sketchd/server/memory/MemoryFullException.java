package io.sketchd.server.memory;

/** An allocation was refused because it would cross the memory limit. */
public final class MemoryFullException extends RuntimeException {
  private static final long serialVersionUID = 1;

  private final long roomWanted;

  MemoryFullException(long roomWanted) {
    super("no room is left in memory", null, false, false);
    this.roomWanted = roomWanted;
  }

  /** Tells whether the command would fit if keys were evicted before it ran again. */
  public boolean evictionHelps() {
    return roomWanted > 0;
  }

  /** Returns the room below the limit that eviction has to make for it. */
  public long roomWanted() {
    return roomWanted;
  }
}

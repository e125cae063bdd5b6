package io.sketchd.server.cluster;

/** The names of the writes that only a shard's log has. */
public final class MoveRecords {
  /** Sets the {@link ShardState}. */
  public static final String STATE = "SLOTS.STATE";

  /** Creates a key that has come from another shard. */
  public static final String PUT = "SLOTS.PUT";

  private MoveRecords() {}
}

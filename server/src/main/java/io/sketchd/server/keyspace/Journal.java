package io.sketchd.server.keyspace;

/** Where a thread reports what the log must know, while it still holds the keys. */
public interface Journal {
  /** The position of no record. */
  long NOTHING = 0;

  /** Records nothing. */
  Journal NONE =
      new Journal() {
        @Override
        public void keyDropped(int database, long now, byte[] key) {}

        @Override
        public long commit() {
          return NOTHING;
        }
      };

  /** Tells whether this node is the one that expires and evicts keys. Ask with keys held. */
  default boolean takesDrops() {
    return true;
  }

  /** A key expired or was evicted. Replay cannot work that out, as it depends on timing. */
  void keyDropped(int database, long now, byte[] key);

  /**
   * Gives what was recorded its place in the log, and returns where it ends, or {@link #NOTHING}.
   */
  long commit();
}

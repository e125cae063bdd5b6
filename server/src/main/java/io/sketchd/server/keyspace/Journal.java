package io.sketchd.server.keyspace;

/** Where an {@link Access} reports what the log must know, while the shards are still locked. */
public interface Journal {
  /** Records nothing. */
  Journal NONE =
      new Journal() {
        @Override
        public void keyDropped(int database, byte[] key) {}

        @Override
        public void commit() {}
      };

  /** A key expired or was evicted. Replay cannot work that out, as it depends on timing. */
  void keyDropped(int database, byte[] key);

  /** The locks are about to be released, so what was recorded must take its place in the log. */
  void commit();
}

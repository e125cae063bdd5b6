package io.sketchd.server.keyspace;

/**
 * Keys that long work has to itself. Its thread locks a shard only for each brief use of the
 * shard's tables, and whoever else locks the shard leaves these keys alone.
 */
final class KeyClaim {
  final KeySet keys;

  /** Whether a key has been added, removed or given another type or expiry, and not yet logged. */
  volatile boolean changedNames;

  KeyClaim(KeySet keys) {
    this.keys = keys;
  }
}

package io.sketchd.server.keyspace;

/**
 * Keys that long work has to itself. Its thread locks a stripe only for each brief use of the
 * stripe's tables, and whoever else locks the stripe leaves these keys alone.
 */
final class KeyClaim {
  final KeySet keys;

  /** Whether a key has been added, removed or given another type or expiry, and not yet logged. */
  volatile boolean changedNames;

  KeyClaim(KeySet keys) {
    this.keys = keys;
  }
}

package io.sketchd.server.keyspace;

import org.jspecify.annotations.Nullable;

/** The keys of one database that fall in one shard. */
final class Partition {
  final Shard shard;
  final KeyTable keys = new KeyTable();
  final ExpiryQueue expiries = new ExpiryQueue();

  /** The database this is part of, which SWAPDB changes. */
  int database;

  /** What the ledger has been charged for it. */
  long bytes;

  /** The snapshot that has yet to walk it, and the database it was part of at that instant. */
  @Nullable Capture capture;

  int capturedDatabase;

  Partition(Shard shard, int database) {
    this.shard = shard;
    this.database = database;
  }

  long indexBytes() {
    return keys.sizeInBytes() + expiries.sizeInBytes();
  }

  /** Must come before any change to an entry, so that a running snapshot keeps it as it was. */
  void beforeChange(Entry entry) {
    if (capture != null) {
      capture.keep(this, entry);
    }
  }
}

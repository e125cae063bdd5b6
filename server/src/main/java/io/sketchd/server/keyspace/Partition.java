package io.sketchd.server.keyspace;

import org.jspecify.annotations.Nullable;

/** The keys of one database that fall in one stripe. */
final class Partition {
  final Stripe stripe;
  final KeyIndex keys;
  final ExpiryQueue expiries = new ExpiryQueue();

  /** The database this is part of, which SWAPDB changes. */
  int database;

  /** What has been charged for it, and how much of that for keys with an expiry. */
  long bytes;

  long expiringBytes;

  /** The snapshot that has yet to walk it, and the database it was part of at that instant. */
  @Nullable SnapshotView unsavedIn;

  int savedDatabase;

  Partition(Stripe stripe, int database) {
    this.stripe = stripe;
    this.database = database;
    keys = stripe.hasSlots() ? new SlotTables(stripe.index) : new KeyTable();
  }
}

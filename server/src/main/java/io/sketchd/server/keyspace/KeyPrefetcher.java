package io.sketchd.server.keyspace;

import org.jspecify.annotations.Nullable;

/**
 * Brings several keys' entries into cache together. It takes no lock, so what it finds may be stale
 * or wrong, and is good for nothing but warming the cache.
 */
public final class KeyPrefetcher {
  private final Keyspace keyspace;

  // Only so that the loads have an effect.
  @SuppressWarnings("unused")
  private int sink;

  public KeyPrefetcher(Keyspace keyspace) {
    this.keyspace = keyspace;
  }

  /** Sets each of the first {@code count} values to what the key with that hash seems to hold. */
  public void guessValues(int database, long[] hashes, @Nullable Object[] values, int count) {
    // Each pass takes every key one pointer further, with no load that depends on another key's.
    for (int i = 0; i < count; i++) {
      Stripe stripe = keyspace.stripes[Keyspace.stripeIndex(hashes[i])];
      values[i] = stripe.partitions[database].keys.guessFirst((int) hashes[i]);
    }
    for (int i = 0; i < count; i++) {
      if (values[i] instanceof Entry entry && entry.hash != (int) hashes[i]) {
        values[i] = entry.next;
      }
    }
    int loaded = 0;
    for (int i = 0; i < count; i++) {
      if (values[i] instanceof Entry entry) {
        loaded += entry.key.length;
        values[i] = entry.content;
      }
    }
    sink = loaded;
  }
}

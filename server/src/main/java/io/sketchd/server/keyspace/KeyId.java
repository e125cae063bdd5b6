package io.sketchd.server.keyspace;

import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The name of a key in a database, whether or not it exists. */
public final class KeyId {
  final int database;
  final byte[] key;
  final long hash;
  final Stripe stripe;

  KeyId(int database, byte[] key, long hash, Stripe stripe) {
    this.stripe = stripe;
    this.database = database;
    this.key = key;
    this.hash = hash;
  }

  public int database() {
    return database;
  }

  public byte[] key() {
    return key;
  }

  public long hash() {
    return hash;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof KeyId id && database == id.database && Arrays.equals(key, id.key);
  }

  @Override
  public int hashCode() {
    return (int) hash + database;
  }
}

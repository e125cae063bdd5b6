package io.sketchd.server.keyspace;

import io.sketchd.sketches.internal.memory.Footprint;
import org.jspecify.annotations.Nullable;

/** One key and its value. It may be used only while the key is held. */
public final class Entry {
  /** What {@link #expiresAt} gives for a key that stays. */
  public static final long NEVER = -1;

  /** The longest idle time that can be told from none: about a year. */
  public static final long MAX_IDLE_SECONDS = 365 * 24 * 3600;

  private static final long SHALLOW_SIZE = Footprint.object(5, 8);

  // The stamp packs two flags and the time of last use, to keep an entry within 40 bytes.
  private static final int EPOCH = 1;
  private static final int OPEN = 2;
  private static final int FLAGS = EPOCH | OPEN;
  // With the flags masked off, that leaves 30 bits of 64 ms ticks.
  private static final int MILLIS_TO_STAMP_SHIFT = 4;

  final byte[] key;
  final int hash;
  ValueType<Object> type;
  Object content;
  @Nullable Entry next;
  ExpiryQueue.@Nullable Node expiry;
  private int stamp;

  Entry(byte[] key, int hash, ValueType<Object> type, Object content) {
    this.key = key;
    this.hash = hash;
    this.type = type;
    this.content = content;
  }

  /** Returns the memory that a key of this length takes, apart from its value. */
  public static long overhead(int keyLength) {
    return SHALLOW_SIZE + Footprint.array(keyLength, 1);
  }

  /** Returns the key, which the caller must not change. */
  public byte[] key() {
    return key;
  }

  public ValueType<?> type() {
    return type;
  }

  public Value<?> value() {
    return new Value<>(type, content);
  }

  /** Returns the value if it has this type, else null. */
  @SuppressWarnings("unchecked")
  public <T> @Nullable T as(ValueType<T> wanted) {
    return type == wanted ? (T) content : null;
  }

  /** Returns when the key expires, in Unix milliseconds, or {@link #NEVER}. */
  public long expiresAt() {
    return expiry == null ? NEVER : expiry.time;
  }

  public long sizeInBytes() {
    return overhead(key.length) + type.sizeInBytes(content);
  }

  public long idleMillis(long now) {
    return (long) Math.max(0, stampOf(now) - (stamp & ~FLAGS)) << MILLIS_TO_STAMP_SHIFT;
  }

  public void markUsed(long now) {
    stamp = stampOf(now) | (stamp & FLAGS);
  }

  /** Returns all that the ledger is charged for this key. */
  long bookedBytes() {
    return sizeInBytes() + (expiry == null ? 0 : ExpiryQueue.BYTES_EACH);
  }

  boolean isExpired(long now) {
    return expiry != null && now > expiry.time;
  }

  /** The epoch alternates with each snapshot: an entry with the old one is not saved yet. */
  boolean epoch() {
    return (stamp & EPOCH) != 0;
  }

  void setEpoch(boolean epoch) {
    stamp = epoch ? stamp | EPOCH : stamp & ~EPOCH;
  }

  /** An open entry is being changed by a command, and its size is off the books until that ends. */
  boolean isOpen() {
    return (stamp & OPEN) != 0;
  }

  void setOpen(boolean open) {
    stamp = open ? stamp | OPEN : stamp & ~OPEN;
  }

  private static int stampOf(long millis) {
    return (int) (millis >> MILLIS_TO_STAMP_SHIFT) & ~FLAGS;
  }
}

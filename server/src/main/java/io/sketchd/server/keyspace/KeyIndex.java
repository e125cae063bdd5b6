package io.sketchd.server.keyspace;

import io.sketchd.server.slot.SlotSet;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A partition's entries, by their hashes. They have an order that no resize disturbs, in which a
 * position goes from 0 to {@link #END}.
 */
sealed interface KeyIndex permits KeyTable, SlotTables {
  long END = 1L << 32;

  int size();

  /** Returns the memory that it takes, without the entries. */
  long sizeInBytes();

  @Nullable Entry find(int hash, byte[] key, int offset, int length);

  /** Returns an entry with this hash, which as a rule is the only one. */
  @Nullable Entry findByHash(int hash);

  /** Returns the head of a hash's chain, or anything else if another thread is making a change. */
  @Nullable Entry guessFirst(int hash);

  void add(Entry entry);

  void remove(Entry entry);

  /** Notes that the entry with this hash has grown by so many bytes. */
  default void noteGrowth(int hash, long bytes) {}

  /**
   * Visits the entries from {@code position} to the end of its bucket, and returns where the next
   * bucket starts. The visitor must not add or remove entries.
   */
  long visitBucket(long position, Consumer<Entry> visitor);

  /** Returns the first position from this one on that may have a key of these slots. */
  default long seek(long position, SlotSet slots) {
    return size() == 0 ? END : position;
  }

  /** Returns an entry chosen by 64 random bits, roughly evenly. There must be one. */
  Entry pick(long random);
}

package io.sketchd.server.keyspace;

import io.sketchd.server.slot.HashSlot;
import io.sketchd.server.slot.SlotSet;
import io.sketchd.sketches.internal.memory.Footprint;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * The index of a cluster's partition: a table for each of its stripe's slots that has keys. So a
 * slot is counted and walked by itself, and the keys of one hash tag spread over their own table.
 */
final class SlotTables implements KeyIndex {
  /*
   * A stripe has every 64th slot. A hash's low 8 bits say which of those it is, and the other 24
   * pick the bucket. A position has the same bits, with the table's first.
   */
  static final int COUNT = HashSlot.COUNT / Keyspace.STRIPE_COUNT;

  private static final int TABLE_BITS = Integer.numberOfTrailingZeros(COUNT);
  private static final int BUCKET_BITS = Integer.SIZE - TABLE_BITS;
  private static final long TABLE_BYTES = Footprint.object(2, 16);

  private final int stripe;
  private final @Nullable KeyTable[] tables = new KeyTable[COUNT];
  private final long[] entryBytes = new long[COUNT];
  private int size;
  private long bytes;

  SlotTables(int stripe) {
    this.stripe = stripe;
  }

  /** Returns a key's hash, given its slot and a hash of all its bytes. */
  static long hashOf(int slot, long ofKey) {
    long kept = ofKey & (-1L >>> Keyspace.STRIPE_BITS) & -COUNT;
    return (long) slot << (Long.SIZE - Keyspace.STRIPE_BITS) | kept | tableOf(slot);
  }

  static int slotOf(int stripe, int hash) {
    return (hash & (COUNT - 1)) << Keyspace.STRIPE_BITS | stripe;
  }

  /** Returns the one that has a slot, whose stripe must be locked. */
  static SlotTables holding(int slot, KeyLocks locks) {
    return (SlotTables) locks.lockedStripe(slot % Keyspace.STRIPE_COUNT).partitions[0].keys;
  }

  static int tableOf(int slot) {
    return slot >> Keyspace.STRIPE_BITS;
  }

  int sizeOf(int slot) {
    KeyTable table = tables[tableOf(slot)];
    return table == null ? 0 : table.size();
  }

  long bytesOf(int slot) {
    KeyTable table = tables[tableOf(slot)];
    return entryBytes[tableOf(slot)] + (table == null ? 0 : TABLE_BYTES + table.sizeInBytes());
  }

  /** Visits a slot's entries, until there have been about so many. */
  void visitSlot(int slot, long count, Consumer<Entry> visitor) {
    KeyTable table = tables[tableOf(slot)];
    long[] left = {count};
    Consumer<Entry> counting = visitor.andThen(entry -> left[0]--);
    for (long position = 0; table != null && position < END && left[0] > 0; ) {
      position = table.visitBucket(position, counting);
    }
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long sizeInBytes() {
    return bytes;
  }

  @Override
  public @Nullable Entry find(int hash, byte[] key, int offset, int length) {
    KeyTable table = tables[hash & (COUNT - 1)];
    return table == null ? null : table.find(hash, key, offset, length);
  }

  @Override
  public @Nullable Entry findByHash(int hash) {
    KeyTable table = tables[hash & (COUNT - 1)];
    return table == null ? null : table.findByHash(hash);
  }

  @Override
  public @Nullable Entry guessFirst(int hash) {
    KeyTable table = tables[hash & (COUNT - 1)];
    return table == null ? null : table.guessFirst(hash);
  }

  @Override
  public void add(Entry entry) {
    KeyTable table = tables[entry.hash & (COUNT - 1)];
    if (table == null) {
      table = new KeyTable(1 << BUCKET_BITS);
      tables[entry.hash & (COUNT - 1)] = table;
      bytes += TABLE_BYTES + table.sizeInBytes();
    }
    long before = table.sizeInBytes();
    table.add(entry);
    bytes += table.sizeInBytes() - before;
    size++;
  }

  @Override
  public void remove(Entry entry) {
    KeyTable table = Objects.requireNonNull(tables[entry.hash & (COUNT - 1)]);
    long before = table.sizeInBytes();
    table.remove(entry);
    size--;
    if (table.size() > 0) {
      bytes += table.sizeInBytes() - before;
    } else {
      tables[entry.hash & (COUNT - 1)] = null;
      bytes -= TABLE_BYTES + before;
    }
  }

  @Override
  public void noteGrowth(int hash, long grown) {
    entryBytes[hash & (COUNT - 1)] += grown;
  }

  @Override
  public long visitBucket(long position, Consumer<Entry> visitor) {
    long index = position >>> BUCKET_BITS;
    KeyTable table = tables[(int) index];
    long next = table == null ? END : table.visitBucket((position << TABLE_BITS) % END, visitor);
    return (index << BUCKET_BITS) + (next >>> TABLE_BITS);
  }

  @Override
  public long seek(long position, SlotSet slots) {
    for (int index = (int) (position >>> BUCKET_BITS); index < COUNT; index++) {
      if (tables[index] != null && slots.contains(slotOf(stripe, index))) {
        return Math.max(position, (long) index << BUCKET_BITS);
      }
    }
    return END;
  }

  @Override
  public Entry pick(long random) {
    long rank = Long.remainderUnsigned(random, size);
    for (KeyTable table : tables) {
      if (table != null && (rank -= table.size()) < 0) {
        return table.pick(random);
      }
    }
    throw new IllegalStateException("there is no entry");
  }
}

package io.sketchd.server.keyspace;

import io.sketchd.server.text.ShortBytes;
import io.sketchd.sketches.internal.memory.Footprint;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A chained hash table of entries that resizes a little at a time, and can be walked meanwhile. */
final class KeyTable implements KeyIndex {
  /*
   * A bucket is chosen by the top bits of the 32-bit hash, so buckets are in hash order at every
   * size. A position in that order therefore means the same after any resize, which is all that
   * SCAN needs. A resize moves entries in the same order: hashes below `moved` are in `target`,
   * the rest still in `buckets`.
   */

  private static final int MIN_BUCKETS = 4;
  private static final int BUCKETS_MOVED_AT_ONCE = 16;
  private static final @Nullable Entry[] NONE = {};

  private final int maxBuckets;
  private @Nullable Entry[] buckets = new Entry[MIN_BUCKETS];
  private @Nullable Entry[] target = NONE;
  private long moved;
  private int size;

  KeyTable() {
    this(1 << 30);
  }

  KeyTable(int maxBuckets) {
    this.maxBuckets = maxBuckets;
  }

  @Override
  public int size() {
    return size;
  }

  @Override
  public long sizeInBytes() {
    return Footprint.array(buckets.length, Footprint.REFERENCE)
        + Footprint.array(target.length, Footprint.REFERENCE);
  }

  @Override
  public @Nullable Entry find(int hash, byte[] key, int offset, int length) {
    for (Entry entry = first(position(hash)); entry != null; entry = entry.next) {
      if (entry.hash == hash
          && entry.key.length == length
          && ShortBytes.equal(entry.key, 0, key, offset, length)) {
        return entry;
      }
    }
    return null;
  }

  @Override
  public @Nullable Entry findByHash(int hash) {
    Entry entry = size == 0 ? null : first(position(hash));
    while (entry != null && entry.hash != hash) {
      entry = entry.next;
    }
    return entry;
  }

  @Override
  public @Nullable Entry guessFirst(int hash) {
    @Nullable Entry[] table = tableFor(position(hash));
    return table.length == 0 ? null : table[index(table, position(hash))];
  }

  @Override
  public void add(Entry entry) {
    link(tableFor(position(entry.hash)), entry);
    size++;
    resizeSome();
  }

  @Override
  public void remove(Entry entry) {
    long position = position(entry.hash);
    @Nullable Entry[] table = tableFor(position);
    int index = index(table, position);
    if (table[index] == entry) {
      table[index] = entry.next;
    }
    for (Entry before = table[index]; before != null; before = before.next) {
      if (before.next == entry) {
        before.next = entry.next;
      }
    }
    size--;
    resizeSome();
  }

  @Override
  public long visitBucket(long position, Consumer<Entry> visitor) {
    for (Entry entry = first(position); entry != null; entry = entry.next) {
      if (position(entry.hash) >= position) {
        visitor.accept(entry);
      }
    }
    return (position | (bucketWidth(tableFor(position)) - 1)) + 1;
  }

  @Override
  public Entry pick(long random) {
    long position = random >>> 32;
    while (true) {
      Entry chosen = first(position);
      if (chosen != null) {
        int seen = 1;
        for (Entry other = chosen.next; other != null; other = other.next) {
          chosen = (int) random % ++seen == 0 ? other : chosen;
        }
        return chosen;
      }
      position = (position + bucketWidth(tableFor(position))) % END;
    }
  }

  private void resizeSome() {
    if (target.length == 0) {
      if (size > buckets.length && buckets.length < maxBuckets) {
        target = new Entry[buckets.length * 2];
      } else if (size < buckets.length / 8 && buckets.length > MIN_BUCKETS) {
        target = new Entry[buckets.length / 2];
      } else {
        return;
      }
    }
    // An even number of buckets at a time keeps `moved` on a bucket boundary of both arrays.
    for (int i = 0; i < BUCKETS_MOVED_AT_ONCE && moved < END; i++) {
      int index = index(buckets, moved);
      for (Entry entry = buckets[index]; entry != null; ) {
        Entry next = entry.next;
        link(target, entry);
        entry = next;
      }
      buckets[index] = null;
      moved += bucketWidth(buckets);
    }
    if (moved == END) {
      buckets = target;
      target = NONE;
      moved = 0;
    }
  }

  private @Nullable Entry first(long position) {
    @Nullable Entry[] table = tableFor(position);
    return table[index(table, position)];
  }

  private @Nullable Entry[] tableFor(long position) {
    return position < moved ? target : buckets;
  }

  private static void link(@Nullable Entry[] table, Entry entry) {
    int index = index(table, position(entry.hash));
    entry.next = table[index];
    table[index] = entry;
  }

  private static long position(int hash) {
    return Integer.toUnsignedLong(hash);
  }

  private static int index(@Nullable Entry[] table, long position) {
    return (int) ((position * table.length) >>> 32);
  }

  private static long bucketWidth(@Nullable Entry[] table) {
    return END >>> Integer.numberOfTrailingZeros(table.length);
  }
}

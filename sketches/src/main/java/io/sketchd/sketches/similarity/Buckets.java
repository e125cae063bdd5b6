package io.sketchd.sketches.similarity;

import io.sketchd.sketches.internal.hash.SplitMix;
import io.sketchd.sketches.internal.memory.Footprint;
import java.security.SecureRandom;
import java.util.function.LongConsumer;

/**
 * Files entries, which are numbered from 0 without gaps, under one key in each of several tables.
 * The entries that have the same key in a table are a bucket. A write takes constant time for each
 * table, however full its buckets are.
 */
final class Buckets {
  /*
   * A bucket is a doubly linked list of entries, of which the first is its leader. A table finds
   * the leaders by linear hashing (Litwin, 1980), with one chain of leaders for each entry: adding
   * an entry splits one chain and removing one joins two, so a table is never rehashed as a whole.
   * Row n holds, for each table, the start of chain n and the key and links of entry n.
   */

  static final int NONE = -1;

  private static final long SHALLOW_SIZE = Footprint.object(1, Integer.BYTES);

  static final long EMPTY_SIZE = SHALLOW_SIZE + Rows.EMPTY_SIZE;

  private static final int CHAIN = 0;
  private static final int KEY = 1;
  private static final int NEXT = 2;

  /** A leader's link is the next leader in its chain; another entry's is the entry before it. */
  private static final int LINK = 3;

  private static final int FIELDS = 4;

  private static final long STEP_NANOS = 20;

  /** Keeps crafted keys from sharing a chain. No answer and no stored byte depends on it. */
  private static final long SECRET = new SecureRandom().nextLong();

  private final int tables;
  private final Rows<int[]> rows;

  Buckets(int tables) {
    this(tables, Rows.ofInts(tables * FIELDS));
  }

  private Buckets(int tables, Rows<int[]> rows) {
    this.tables = tables;
    this.rows = rows;
  }

  /** Hashes a number in a way that no input can aim at. */
  static int scatter(int number) {
    return (int) SplitMix.mix(SECRET + number);
  }

  /** Returns the first entry of a bucket, or {@link #NONE}. */
  int first(int table, int key) {
    int leader = rows.count() == 0 ? NONE : get(chainOf(key), table, CHAIN);
    while (leader != NONE && get(leader, table, KEY) != key) {
      leader = get(leader, table, LINK);
    }
    return leader;
  }

  /** Returns the next entry of the same bucket, or {@link #NONE}. */
  int next(int table, int entry) {
    return get(entry, table, NEXT);
  }

  /**
   * Returns the entries in the probed buckets, and uses the probes up. All the buckets are walked
   * in step, so that their cache misses overlap.
   *
   * @param work is told about how many nanoseconds each step of the walks takes
   */
  Candidates collect(Probes probes, LongConsumer work) {
    Candidates candidates = new Candidates();
    int[] inTable = probes.tables;
    int[] wanted = probes.keys;
    int walks = rows.count() == 0 ? 0 : probes.count;
    int[] at = new int[walks];
    int[] found = new int[walks];
    for (int i = 0; i < walks; i++) {
      at[i] = get(chainOf(wanted[i]), inTable[i], CHAIN);
    }
    while (walks > 0) {
      work.accept(STEP_NANOS * walks);
      int unfinished = 0;
      for (int i = 0; i < walks; i++) {
        inTable[unfinished] = inTable[i];
        wanted[unfinished] = wanted[i];
        at[unfinished] = at[i];
        unfinished += at[i] == NONE ? 0 : 1;
      }
      walks = unfinished;
      for (int i = 0; i < walks; i++) {
        found[i] = get(at[i], inTable[i], KEY);
      }
      for (int i = 0; i < walks; i++) {
        boolean inBucket = found[i] == wanted[i];
        if (inBucket) {
          candidates.add(at[i]);
        }
        at[i] = get(at[i], inTable[i], inBucket ? NEXT : LINK);
      }
    }
    return candidates;
  }

  /** Returns an entry's key in each table. */
  int[] keys(int entry) {
    int[] keys = new int[tables];
    for (int table = 0; table < tables; table++) {
      keys[table] = get(entry, table, KEY);
    }
    return keys;
  }

  /** Adds an entry, which gets the next number. */
  void add(int... keys) {
    int entry = rows.add();
    int parent = entry - Integer.highestOneBit(entry);
    for (int table = 0; table < tables; table++) {
      set(entry, table, CHAIN, NONE);
      int leaders = get(parent, table, CHAIN);
      set(parent, table, CHAIN, NONE);
      rechain(table, leaders);
      link(table, entry, keys[table]);
    }
  }

  /** Moves an entry to other buckets. */
  void replace(int entry, int[] keys) {
    for (int table = 0; table < tables; table++) {
      unlink(table, entry);
      link(table, entry, keys[table]);
    }
  }

  /** Removes an entry, whose number the last entry takes over. */
  void remove(int entry) {
    int last = rows.count() - 1;
    if (entry != last) {
      replace(entry, keys(last));
    }
    int[] orphans = new int[tables];
    for (int table = 0; table < tables; table++) {
      unlink(table, last);
      orphans[table] = get(last, table, CHAIN);
    }
    rows.remove(last);
    for (int table = 0; table < tables; table++) {
      rechain(table, orphans[table]);
    }
  }

  Buckets copy() {
    return new Buckets(tables, rows.copy());
  }

  void discard() {
    rows.discard();
  }

  long copyCost() {
    return SHALLOW_SIZE + rows.copyCost();
  }

  long sizeFor(int entries) {
    return SHALLOW_SIZE + rows.sizeFor(entries);
  }

  private void link(int table, int entry, int key) {
    int leader = first(table, key);
    set(entry, table, KEY, key);
    if (leader == NONE) {
      set(entry, table, NEXT, NONE);
      lead(table, entry);
      return;
    }
    int next = get(leader, table, NEXT);
    set(entry, table, NEXT, next);
    set(entry, table, LINK, leader);
    set(leader, table, NEXT, entry);
    if (next != NONE) {
      set(next, table, LINK, entry);
    }
  }

  private void unlink(int table, int entry) {
    int key = get(entry, table, KEY);
    int next = get(entry, table, NEXT);
    int link = get(entry, table, LINK);
    // Finds the field that points at the bucket's leader.
    int row = chainOf(key);
    int field = CHAIN;
    int leader = get(row, table, field);
    while (get(leader, table, KEY) != key) {
      row = leader;
      field = LINK;
      leader = get(row, table, field);
    }
    if (next != NONE) {
      set(next, table, LINK, link);
    }
    if (leader == entry) {
      set(row, table, field, next == NONE ? link : next);
    } else {
      set(link, table, NEXT, next);
    }
  }

  /** Puts each leader of a detached chain in the chain to which it now belongs. */
  private void rechain(int table, int firstLeader) {
    for (int leader = firstLeader; leader != NONE; ) {
      int following = get(leader, table, LINK);
      lead(table, leader);
      leader = following;
    }
  }

  private void lead(int table, int leader) {
    int chain = chainOf(get(leader, table, KEY));
    set(leader, table, LINK, get(chain, table, CHAIN));
    set(chain, table, CHAIN, leader);
  }

  private int chainOf(int key) {
    int chains = rows.count();
    int mask = -1 >>> Integer.numberOfLeadingZeros(chains);
    int chain = scatter(key) & mask;
    return chain < chains ? chain : chain & (mask >>> 1);
  }

  private int get(int row, int table, int field) {
    return rows.page(row)[rows.offset(row) + table * FIELDS + field];
  }

  private void set(int row, int table, int field, int value) {
    rows.ownPage(row)[rows.offset(row) + table * FIELDS + field] = value;
  }
}

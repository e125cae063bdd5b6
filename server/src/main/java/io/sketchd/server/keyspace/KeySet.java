package io.sketchd.server.keyspace;

import java.util.Arrays;
import java.util.function.LongConsumer;
import java.util.function.LongPredicate;

/**
 * The keys that a command or a transaction declares, by their hashes. A name stands for that key in
 * every database, so MOVE and SELECT need nothing more.
 */
public final class KeySet {
  /** What {@link #slot} gives if no key is named. */
  public static final int NO_SLOT = -1;

  /** What it gives if the keys are in several slots. */
  public static final int MIXED_SLOTS = -2;

  private static final int USUAL_SIZE = 16;

  private long[] hashes = new long[USUAL_SIZE];
  private int size;
  private long stripes;
  private boolean listsNames;
  private boolean usesAll;
  private boolean sorted;

  /** Returns the set of every key there is. */
  public static KeySet ofAll() {
    KeySet keys = new KeySet();
    keys.addAllKeys();
    return keys;
  }

  public static KeySet of(long hash) {
    KeySet keys = new KeySet();
    keys.add(hash);
    return keys;
  }

  public void clear() {
    if (hashes.length > USUAL_SIZE * USUAL_SIZE) {
      hashes = new long[USUAL_SIZE];
    }
    size = 0;
    stripes = 0;
    listsNames = false;
    usesAll = false;
  }

  public void add(long hash) {
    if (size > 0 && hashes[size - 1] == hash) {
      return;
    }
    if (size == hashes.length) {
      hashes = Arrays.copyOf(hashes, 2 * size);
    }
    hashes[size++] = hash;
    stripes |= Keyspace.stripeOf(hash);
    sorted = false;
  }

  public void addAll(KeySet other) {
    for (int i = 0; i < other.size; i++) {
      add(other.hashes[i]);
    }
    listsNames |= other.listsNames;
    usesAll |= other.usesAll;
    stripes |= other.stripes;
  }

  /** Declares which keys exist, though not their values. */
  public void addNames() {
    listsNames = true;
    stripes = Keyspace.ALL_STRIPES;
  }

  /** Declares every key, with its value. */
  public void addAllKeys() {
    usesAll = true;
    stripes = Keyspace.ALL_STRIPES;
  }

  /** Tells whether more is declared than single keys. */
  public boolean spansKeyspace() {
    return listsNames || usesAll;
  }

  /** Returns a copy that no longer changes, so that other threads may ask it. */
  public KeySet frozen() {
    KeySet copy = new KeySet();
    copy.addAll(this);
    copy.sort();
    return copy;
  }

  /** Tells whether a key that was named has such a hash. */
  public boolean anyMatch(LongPredicate test) {
    for (int i = 0; i < size; i++) {
      if (test.test(hashes[i])) {
        return true;
      }
    }
    return false;
  }

  /** Returns the slot of the keys that are named, in a keyspace that has slots. */
  public int slot() {
    int slot = size == 0 ? NO_SLOT : Keyspace.slotOf(hashes[0]);
    for (int i = 1; i < size; i++) {
      if (Keyspace.slotOf(hashes[i]) != slot) {
        return MIXED_SLOTS;
      }
    }
    return slot;
  }

  public boolean isEmpty() {
    return stripes == 0;
  }

  long stripes() {
    return stripes;
  }

  /** Tells whether every key is declared, with its value. */
  public boolean usesAll() {
    return usesAll;
  }

  boolean isOneKey() {
    return size == 1 && !spansKeyspace();
  }

  /** Tells whether the key was named. */
  boolean names(long hash) {
    sort();
    return Arrays.binarySearch(hashes, 0, size, hash) >= 0;
  }

  /** Tells whether both sets name some key. */
  boolean sharesAKeyWith(KeySet other) {
    return (stripes & other.stripes) != 0
        && (size <= other.size ? anyMatch(other::names) : other.anyMatch(this::names));
  }

  /** Gives the hash of each key that was named, once. */
  void forEach(LongConsumer action) {
    sort();
    for (int i = 0; i < size; i++) {
      if (i == 0 || hashes[i] != hashes[i - 1]) {
        action.accept(hashes[i]);
      }
    }
  }

  private void sort() {
    if (!sorted) {
      Arrays.sort(hashes, 0, size);
      sorted = true;
    }
  }
}

package io.sketchd.sketches.cardinality;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.memory.Footprint;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.function.IntConsumer;

/**
 * The items of a small {@link DistinctCounter}, as hash4j's tokens: the top 26 bits of a hash, then
 * six bits that count the zeros after them. That is all that an UltraLogLog of any precision needs.
 */
final class TokenSet {
  private static final int ZEROS_MASK = 0x3f;
  private static final int MAX_ZEROS = Long.SIZE - 26;

  /** The chance that two items have one token: 2^-26 for the top bits, and 1/3 for the zeros. */
  static final double COLLISION_CHANCE = 0x1p-26 / 3;

  private static final int FREE = -1;
  private static final int MIN_SLOTS = 4;
  private static final long SHALLOW_SIZE = Footprint.object(1, Integer.BYTES);

  /** Secret, so that tokens cannot be chosen to crowd together. No answer depends on it. */
  private static final Hasher64 PLACEMENT = Hashing.komihash5_0(new SecureRandom().nextLong());

  /** Probed linearly. The length follows from the count alone. */
  private int[] slots;

  private int count;

  TokenSet() {
    this(freeSlots(MIN_SLOTS), 0);
  }

  private TokenSet(int[] slots, int count) {
    this.slots = slots;
    this.count = count;
  }

  static boolean isToken(int value) {
    return (value & ZEROS_MASK) <= MAX_ZEROS;
  }

  /** Returns the most tokens that fit in this many slots. */
  static int capacityOf(int slots) {
    return slots / 4 * 3;
  }

  static long sizeFor(int count) {
    int slots = Math.max(MIN_SLOTS, Integer.highestOneBit(count) * 2);
    return sizeOfSlots(count > capacityOf(slots) ? 2 * slots : slots);
  }

  boolean contains(int token) {
    return slots[find(token)] == token;
  }

  /** Adds a token that is not yet there. */
  void insert(int token) {
    if (isFull()) {
      int[] old = slots;
      slots = freeSlots(2 * old.length);
      forEach(old, kept -> slots[find(kept)] = kept);
    }
    slots[find(token)] = token;
    count++;
  }

  /** Tells whether {@link #insert} would move the tokens to a longer table. */
  boolean isFull() {
    return count == capacityOf(slots.length);
  }

  /** Reverses the latest insert, which no other token can have probed past. */
  void takeBack(int token) {
    slots[find(token)] = FREE;
    count--;
  }

  int count() {
    return count;
  }

  /** Estimates how many items gave these tokens, allowing for the pairs that share one. */
  long estimateItems() {
    return count + Math.round(COLLISION_CHANCE * count * count / 2);
  }

  /** Visits the tokens in an order that differs from one process to the next. */
  void forEach(IntConsumer action) {
    forEach(slots, action);
  }

  int[] sorted() {
    return Arrays.stream(slots).filter(slot -> slot != FREE).sorted().toArray();
  }

  long sizeInBytes() {
    return sizeOfSlots(slots.length);
  }

  TokenSet copy() {
    return new TokenSet(slots.clone(), count);
  }

  /** Returns the slot that holds a token, or else the free one where it belongs. */
  private int find(int token) {
    int mask = slots.length - 1;
    // Hashing the length too keeps a large table's order from forming runs in a smaller one.
    int at = (int) PLACEMENT.hashIntIntToLong(token, mask) & mask;
    while (slots[at] != token && slots[at] != FREE) {
      at = (at + 1) & mask;
    }
    return at;
  }

  private static void forEach(int[] slots, IntConsumer action) {
    for (int slot : slots) {
      if (slot != FREE) {
        action.accept(slot);
      }
    }
  }

  private static int[] freeSlots(int length) {
    int[] slots = new int[length];
    Arrays.fill(slots, FREE);
    return slots;
  }

  private static long sizeOfSlots(int length) {
    return SHALLOW_SIZE + Footprint.array(length, Integer.BYTES);
  }
}

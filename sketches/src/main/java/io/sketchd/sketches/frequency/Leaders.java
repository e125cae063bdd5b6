package io.sketchd.sketches.frequency;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.Footprint;
import io.sketchd.sketches.internal.StoredForm;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A fixed number of places for the items with the highest counts. */
final class Leaders {
  /*
   * A min-heap by count, in which an unused place counts as zero, and a chained hash table over the
   * same nodes. The order of the heap decides which of several equal items is expelled and how they
   * are listed, so ties move as Redis's replies show that its own do.
   *
   * The table cannot use the fingerprint, since items can be crafted to share one. Its hash has a
   * secret key instead, on which no answer, size or stored byte depends.
   */

  private static final Hasher64 HASHER = Hashing.polymurHash2_0(0, new SecureRandom().nextLong());

  /** The stored count of a place that holds no item. */
  private static final long UNUSED = -1;

  private static final long SHALLOW_SIZE = Footprint.object(2, Long.BYTES);
  private static final long NODE_SIZE = Footprint.object(2, Long.BYTES + 2 * Integer.BYTES);

  private final @Nullable Node[] heap;
  private final @Nullable Node[] table;
  private long itemsSize;

  private static final class Node {
    final byte[] item;
    final int hash;
    long count;
    int place;
    @Nullable Node next;

    Node(byte[] item, int hash, long count) {
      this.item = item;
      this.hash = hash;
      this.count = count;
    }
  }

  Leaders(int places) {
    heap = new Node[places];
    table = new Node[tableLength(places)];
  }

  static Leaders readFrom(DataInput in, int places, StoredForm form, MemoryBudget budget)
      throws IOException {
    budget.reserve(sizeFor(places));
    Leaders leaders = new Leaders(places);
    for (int place = 0; place < places; place++) {
      long count = in.readLong();
      if (count != UNUSED) {
        form.check(count >= 0, "count");
        budget.reserve(NODE_SIZE);
        byte[] item = form.readBytes(in, budget);
        form.check(leaders.countOf(item, 0, item.length) < 0, "list, with an item twice");
        leaders.insert(place, new Node(item, hash(item, 0, item.length), count));
      }
      form.check(
          place == 0 || leaders.countAt((place - 1) / 2) <= leaders.countAt(place), "list order");
    }
    return leaders;
  }

  /** Returns the heap that so many places take while they are unused. */
  static long sizeFor(int places) {
    return SHALLOW_SIZE
        + Footprint.array(places, Footprint.REFERENCE)
        + Footprint.array(tableLength(places), Footprint.REFERENCE);
  }

  /** Returns the heap that an item takes while it has a place. */
  static long sizeOfItem(int length) {
    return NODE_SIZE + Footprint.array(length, 1);
  }

  int places() {
    return heap.length;
  }

  /** Returns the heap that the items take, on top of {@link #sizeFor}. */
  long itemsSize() {
    return itemsSize;
  }

  /** Returns an item's count, or -1 if it has no place. */
  long countOf(byte[] data, int offset, int length) {
    Node node = find(hash(data, offset, length), data, offset, length);
    return node == null ? -1 : node.count;
  }

  /**
   * Adds {@code amount} to an item's count, and raises that to {@code estimate} if it is less. An
   * item without a place takes the lowest one if its count is no less. Returns the item expelled.
   */
  byte @Nullable [] offer(byte[] data, int offset, int length, long amount, long estimate) {
    int hash = hash(data, offset, length);
    Node node = find(hash, data, offset, length);
    if (node != null) {
      node.count = Math.max(Counts.saturatedSum(node.count, amount), estimate);
      sink(node);
      return null;
    }
    long count = Math.max(amount, estimate);
    if (count < countAt(0)) {
      return null;
    }
    return replaceLowest(new Node(Arrays.copyOfRange(data, offset, offset + length), hash, count));
  }

  /** Returns the items whose count is not zero, highest first. */
  List<HeavyHitter> list() {
    return Arrays.stream(heap)
        .filter(Objects::nonNull)
        .filter(node -> node.count > 0)
        .map(node -> new HeavyHitter(node.item.clone(), node.count))
        .sorted(Comparator.comparingLong(HeavyHitter::count).reversed())
        .toList();
  }

  Leaders copy() {
    Leaders copy = new Leaders(heap.length);
    for (Node node : heap) {
      if (node != null) {
        // An expelled item's array is given away, so the two cannot share it.
        copy.insert(node.place, new Node(node.item.clone(), node.hash, node.count));
      }
    }
    return copy;
  }

  void writeTo(DataOutput out) throws IOException {
    for (Node node : heap) {
      if (node == null) {
        out.writeLong(UNUSED);
      } else {
        out.writeLong(node.count);
        StoredForm.writeBytes(out, node.item);
      }
    }
  }

  private byte @Nullable [] replaceLowest(Node node) {
    Node lowest = heap[0];
    insert(0, node);
    sink(node);
    if (lowest == null) {
      return null;
    }
    forget(lowest);
    return lowest.item;
  }

  /**
   * Moves a node down the heap: past an equal child at the first step, then only past lower ones.
   */
  private void sink(Node node) {
    int child = lowerChild(node.place);
    if (child >= heap.length || countAt(child) > node.count) {
      return;
    }
    int place = node.place;
    do {
      moveTo(place, heap[child]);
      place = child;
      child = lowerChild(place);
    } while (child < heap.length && countAt(child) < node.count);
    moveTo(place, node);
  }

  /**
   * Returns the child with the lower count, the left on a tie; for a leaf, a place past the end.
   */
  private int lowerChild(int place) {
    int left = 2 * place + 1;
    return left + 1 < heap.length && countAt(left + 1) < countAt(left) ? left + 1 : left;
  }

  private long countAt(int place) {
    Node node = heap[place];
    return node == null ? 0 : node.count;
  }

  private void moveTo(int place, @Nullable Node node) {
    heap[place] = node;
    if (node != null) {
      node.place = place;
    }
  }

  private @Nullable Node find(int hash, byte[] data, int offset, int length) {
    for (Node node = table[slot(hash)]; node != null; node = node.next) {
      if (node.hash == hash
          && Arrays.equals(node.item, 0, node.item.length, data, offset, offset + length)) {
        return node;
      }
    }
    return null;
  }

  private void insert(int place, Node node) {
    moveTo(place, node);
    node.next = table[slot(node.hash)];
    table[slot(node.hash)] = node;
    itemsSize += sizeOfItem(node.item.length);
  }

  /** Takes a node that has left the heap out of the table. */
  private void forget(Node gone) {
    int slot = slot(gone.hash);
    Node before = null;
    for (Node node = table[slot]; node != null && node != gone; node = node.next) {
      before = node;
    }
    if (before == null) {
      table[slot] = gone.next;
    } else {
      before.next = gone.next;
    }
    itemsSize -= sizeOfItem(gone.item.length);
  }

  private int slot(int hash) {
    return hash & (table.length - 1);
  }

  private static int hash(byte[] data, int offset, int length) {
    return (int) HASHER.hashBytesToLong(data, offset, length);
  }

  /** Most items that are looked up are absent, so at least three slots in four are kept empty. */
  private static int tableLength(int places) {
    return Integer.highestOneBit(8 * places - 1);
  }
}

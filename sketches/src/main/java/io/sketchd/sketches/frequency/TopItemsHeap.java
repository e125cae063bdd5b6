package io.sketchd.sketches.frequency;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.Footprint;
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
final class TopItemsHeap {
  /*
   * A min-heap by count, in which an unused place counts as zero, and a chained hash table over the
   * same nodes. The order of the heap decides which of several equal items is expelled and how they
   * are listed, so ties move as Redis's replies show that its own do.
   *
   * The table cannot use the fingerprint, since items can be crafted to share one. Its hash has a
   * secret key instead, on which no answer, size or stored byte depends.
   *
   * On flat data most adds expel an item. The newcomer then takes over its node, and its buffer if
   * that has the right size. The size follows from the item's length alone, so that a reloaded list
   * takes as much memory as the original.
   */

  /** What {@link #raise} answers if the item needs no new place. */
  static final long STAYS = -1;

  private static final int BUFFER_STEP = 32;
  private static final int MAX_BUFFER = Integer.MAX_VALUE - 8;

  private static final Hasher64 HASHER = Hashing.polymurHash2_0(0, new SecureRandom().nextLong());

  /** The stored count of a place that holds no item. */
  private static final long UNUSED = -1;

  private static final long SHALLOW_SIZE = Footprint.object(2, Long.BYTES);
  private static final long NODE_SIZE = Footprint.object(2, Long.BYTES + 3 * Integer.BYTES);

  private final @Nullable Node[] heap;
  private final @Nullable Node[] table;
  private long itemsSize;

  private static final class Node {
    byte[] buffer;
    int length;
    int hash;
    long count;
    int place;
    @Nullable Node next;

    Node(int length) {
      buffer = new byte[bufferSize(length)];
    }

    /** Takes a copy of an item, which may lie at the start of its own buffer. */
    Node hold(byte[] data, int offset, int length, long count) {
      if (buffer.length != bufferSize(length)) {
        buffer = new byte[bufferSize(length)];
      }
      System.arraycopy(data, offset, buffer, 0, length);
      this.length = length;
      this.hash = hash(data, offset, length);
      this.count = count;
      return this;
    }

    byte[] item() {
      return Arrays.copyOf(buffer, length);
    }
  }

  TopItemsHeap(int places) {
    heap = new Node[places];
    table = new Node[tableLength(places)];
  }

  static TopItemsHeap readFrom(DataInput in, int places, StoredForm form, MemoryBudget budget)
      throws IOException {
    budget.reserve(sizeFor(places));
    TopItemsHeap leaders = new TopItemsHeap(places);
    for (int place = 0; place < places; place++) {
      long count = in.readLong();
      if (count != UNUSED) {
        form.check(count >= 0, "count");
        int length = in.readInt();
        form.check(length >= 0 && length <= MAX_BUFFER, "length");
        budget.reserve(sizeOfItem(length));
        Node node = new Node(length);
        in.readFully(node.buffer, 0, length);
        form.check(leaders.countOf(node.buffer, 0, length) < 0, "list, with an item twice");
        leaders.insert(place, node.hold(node.buffer, 0, length, count));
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
    return NODE_SIZE + Footprint.array(bufferSize(length), 1);
  }

  int places() {
    return heap.length;
  }

  /** Returns the heap that the items take, on top of {@link #sizeFor}. */
  long itemsSize() {
    return itemsSize;
  }

  long sizeInBytes() {
    return sizeFor(places()) + itemsSize;
  }

  /** Returns an item's count, or -1 if it has no place. */
  long countOf(byte[] data, int offset, int length) {
    Node node = find(hash(data, offset, length), data, offset, length);
    return node == null ? -1 : node.count;
  }

  /** Returns the count that an item must reach to get a place. */
  long lowestCount() {
    return countAt(0);
  }

  /**
   * Adds {@code amount} to an item's count, and raises that to {@code estimate} if it is less.
   * Returns the count with which it is due to {@link #replaceLowest}, or else {@link #STAYS}.
   */
  long raise(byte[] data, int offset, int length, long amount, long estimate) {
    Node node = find(hash(data, offset, length), data, offset, length);
    if (node != null) {
      lift(node, amount, estimate);
      return STAYS;
    }
    long count = Math.max(amount, estimate);
    return count < lowestCount() ? STAYS : count;
  }

  /**
   * As {@link #raise}, but takes any place that is due, and returns the item's count either way.
   */
  long offer(byte[] data, int offset, int length, long amount, long estimate) {
    Node node = find(hash(data, offset, length), data, offset, length);
    if (node != null) {
      return lift(node, amount, estimate);
    }
    long count = Math.max(amount, estimate);
    if (count >= lowestCount()) {
      replaceLowest(data, offset, length, count);
    }
    return count;
  }

  private long lift(Node node, long amount, long estimate) {
    node.count = Math.max(Counts.saturatedSum(node.count, amount), estimate);
    sink(node);
    return node.count;
  }

  /** Returns a copy of the item in the lowest place, or null if that is unused. */
  byte @Nullable [] lowestItem() {
    Node lowest = heap[0];
    return lowest == null ? null : lowest.item();
  }

  /** Writes the item in the lowest place, and tells whether there is one. */
  <T> boolean writeLowest(T target, ItemWriter<T> writer) {
    Node lowest = heap[0];
    if (lowest != null) {
      writer.write(target, lowest.buffer, 0, lowest.length);
    }
    return lowest != null;
  }

  /** Gives the lowest place to an item that has none. */
  void replaceLowest(byte[] data, int offset, int length, long count) {
    Node node = heap[0];
    if (node == null) {
      node = new Node(length);
    } else {
      forget(node);
    }
    insert(0, node.hold(data, offset, length, count));
    sink(node);
  }

  /** Returns the items whose count is not zero, highest first. */
  List<HeavyHitter> list() {
    return Arrays.stream(heap)
        .filter(Objects::nonNull)
        .filter(node -> node.count > 0)
        .map(node -> new HeavyHitter(node.item(), node.count))
        .sorted(Comparator.comparingLong(HeavyHitter::count).reversed())
        .toList();
  }

  TopItemsHeap copy() {
    TopItemsHeap copy = new TopItemsHeap(heap.length);
    for (Node node : heap) {
      if (node != null) {
        copy.insert(
            node.place, new Node(node.length).hold(node.buffer, 0, node.length, node.count));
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
        out.writeInt(node.length);
        out.write(node.buffer, 0, node.length);
      }
    }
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
          && Arrays.equals(node.buffer, 0, node.length, data, offset, offset + length)) {
        return node;
      }
    }
    return null;
  }

  private void insert(int place, Node node) {
    moveTo(place, node);
    node.next = table[slot(node.hash)];
    table[slot(node.hash)] = node;
    itemsSize += sizeOfItem(node.length);
  }

  /** Takes a node out of the table. */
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
    itemsSize -= sizeOfItem(gone.length);
  }

  private int slot(int hash) {
    return hash & (table.length - 1);
  }

  private static int hash(byte[] data, int offset, int length) {
    return (int) HASHER.hashBytesToLong(data, offset, length);
  }

  private static int bufferSize(int length) {
    long rounded = (Math.max(length, 1L) + BUFFER_STEP - 1) & -BUFFER_STEP;
    return (int) Math.max(length, Math.min(rounded, MAX_BUFFER));
  }

  /** Most items that are looked up are absent, so at least three slots in four are kept empty. */
  private static int tableLength(int places) {
    return Integer.highestOneBit(8 * places - 1);
  }
}

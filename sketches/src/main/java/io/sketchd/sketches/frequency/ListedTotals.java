package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.memory.MemoryBudget;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.PriorityQueue;
import org.jspecify.annotations.Nullable;

/**
 * Each item that some slice of a {@link WindowedTopK} lists, with the sum of its listed counts. A
 * slice can be taken out exactly, and the highest are found without looking at the rest.
 */
final class ListedTotals {
  /*
   * A max-heap, and a chained hash table over the same nodes. The order is total, so all that can
   * be seen follows from the slices, however it came about. It is therefore not stored, and a copy
   * starts hollow: it has the size, and gets its nodes from the slices when it is first written to.
   */

  /** A slice's count is taken as at most this, so that no sum overflows. */
  static final long MAX_SHARE = 1L << 52;

  private static final int MAX_PLACES = 1 << 28;
  private static final int MAX_SPARES = 8;
  private static final int MAX_SPARE_BYTES = 128;
  private static final long SHALLOW_SIZE = Footprint.object(4, 2 * Long.BYTES + 4 * Integer.BYTES);
  private static final long NODE_SIZE = Footprint.object(2, Long.BYTES + 4 * Integer.BYTES);
  private static final Node[] NO_NODES = {};

  private @Nullable Node[] heap = NO_NODES;
  private @Nullable Node[] table = NO_NODES;
  private int places;
  private int size;
  private long itemsSize;

  /** No item is longer. It only bounds what is reserved, so it need not fall. */
  private int longest;

  /**
   * A chain of the nodes last removed, which no size counts. On flat data nearly every add removes
   * one item and brings another.
   */
  private @Nullable Node spare;

  private int spares;

  /** The count of the item that a slice is expelling. */
  private long expelledCount;

  private @Nullable Journal journal;

  private static final class Node {
    byte[] buffer = {};
    int length;
    int hash;

    /** Orders equal totals. Unlike the hash it has no secret key, and so is the same everywhere. */
    int lot;

    long total;
    int place;
    @Nullable Node next;
  }

  private ListedTotals(int places) {
    this.places = places;
  }

  /** Returns the totals of some slices, with places for {@code slices} of them. */
  static ListedTotals of(List<TopK> sketches, int slices, int k, MemoryBudget budget) {
    ListedTotals totals = new ListedTotals(placesFor(slices, k));
    budget.reserve(totals.sizeInBytes());
    totals.fill(sketches, budget);
    return totals;
  }

  /** Tells whether there can be places for so many slices. */
  static boolean fits(int slices, int k) {
    return roundedUp(slices) * Ranking.placesFor(1, k) <= MAX_PLACES;
  }

  /** Returns the heap that the places for so many slices take. */
  static long emptySizeFor(int slices, int k) {
    return sizeOfPlaces(placesFor(slices, k));
  }

  static long shareOf(long count) {
    return Math.min(count, MAX_SHARE);
  }

  boolean isHollow() {
    return heap.length == 0;
  }

  /** Gives a hollow copy its nodes. */
  void fill(List<TopK> sketches, MemoryBudget budget) {
    heap = new Node[places];
    table = new Node[tableLength(places)];
    size = 0;
    itemsSize = 0;
    for (TopK sketch : sketches) {
      sketch
          .leaders()
          .forEach(
              (item, length, count) -> {
                int hash = TopItemsHeap.hash(item, 0, length);
                if (find(hash, item, 0, length) == null) {
                  budget.reserve(sizeOfItem(length));
                }
                change(hash, item, 0, length, shareOf(count));
              });
    }
  }

  /** Counts an item in its slice, and returns at most its count in all slices. */
  long add(TopK slice, byte[] data, int offset, int length, long amount) {
    TopItemsHeap list = slice.leaders();
    int hash = TopItemsHeap.hash(data, offset, length);
    long before = list.countOf(hash, data, offset, length);
    long after = slice.count(data, offset, length, amount);
    if (after != TopItemsHeap.STAYS) {
      expelledCount = list.lowestCount();
      list.writeLowest(this, ListedTotals::expel);
      list.replaceLowest(data, offset, length, after);
    } else if (before < 0) {
      return change(hash, data, offset, length, 0) + shareOf(amount);
    } else {
      after = list.countOf(hash, data, offset, length);
    }
    long gain = shareOf(after) - shareOf(Math.max(0, before));
    record(data, offset, length, gain);
    return Math.max(after, change(hash, data, offset, length, gain));
  }

  /** Takes slices out for good. */
  void remove(List<TopK> sketches) {
    for (TopK sketch : sketches) {
      sketch
          .leaders()
          .forEach((item, length, count) -> recordAndChange(item, 0, length, -shareOf(count)));
    }
  }

  /** Returns copies of the items with the highest totals, the highest first. */
  List<byte[]> highest(int limit) {
    List<byte[]> items = new ArrayList<>();
    PriorityQueue<Node> frontier = new PriorityQueue<>(ListedTotals::compare);
    if (size > 0) {
      frontier.add(at(0));
    }
    while (items.size() < limit && !frontier.isEmpty()) {
      Node node = frontier.remove();
      items.add(Arrays.copyOf(node.buffer, node.length));
      for (int child = 2 * node.place + 1; child < Math.min(size, 2 * node.place + 3); child++) {
        frontier.add(at(child));
      }
    }
    return items;
  }

  /** As {@link #highest}, as if some slices had been taken out. */
  List<byte[]> highestWithout(List<TopK> sketches, int limit) {
    changeAll(sketches, -1);
    try {
      return highest(limit);
    } finally {
      changeAll(sketches, 1);
    }
  }

  /** Returns how many nodes {@link #resizeFor} would move. */
  int movesFor(int slices, int k) {
    return placesFor(slices, k) == places ? 0 : size;
  }

  void resizeFor(int slices, int k) {
    int before = places;
    if (placesFor(slices, k) != before) {
      if (journal != null) {
        journal.record(0, () -> resize(before));
      }
      resize(placesFor(slices, k));
    }
  }

  /** Returns the most heap that so many of the items can take in a {@link TopItemsHeap}. */
  long sizeOfAny(int items) {
    return Math.min(itemsSize, items * sizeOfItem(longest));
  }

  long itemsSize() {
    return itemsSize;
  }

  long sizeInBytes() {
    return sizeOfPlaces(places) + itemsSize;
  }

  ListedTotals copy() {
    if (Journal.isOpening() && !isHollow()) {
      journal = Journal.join(journal, () -> journal = null);
      return this;
    }
    ListedTotals hollow = new ListedTotals(places);
    hollow.itemsSize = itemsSize;
    hollow.longest = longest;
    return hollow;
  }

  long copyCost() {
    return SHALLOW_SIZE;
  }

  /** As {@link io.sketchd.sketches.internal.memory.Discardable#discard}. */
  void discard() {
    if (journal != null) {
      journal.hold(sizeInBytes());
    }
  }

  private void expel(byte[] item, int offset, int length) {
    recordAndChange(item, offset, length, -shareOf(expelledCount));
  }

  private void changeAll(List<TopK> sketches, int sign) {
    for (TopK sketch : sketches) {
      sketch
          .leaders()
          .forEach((item, length, count) -> change(item, 0, length, sign * shareOf(count)));
    }
  }

  private void recordAndChange(byte[] data, int offset, int length, long amount) {
    record(data, offset, length, amount);
    change(data, offset, length, amount);
  }

  private void record(byte[] data, int offset, int length, long amount) {
    if (journal != null && amount != 0) {
      byte[] item = Arrays.copyOfRange(data, offset, offset + length);
      journal.record(Footprint.array(length, 1), () -> change(item, 0, length, -amount));
    }
  }

  private void change(byte[] data, int offset, int length, long amount) {
    change(TopItemsHeap.hash(data, offset, length), data, offset, length, amount);
  }

  /** Adds to an item's total, and returns that. An item has a node while it is not zero. */
  private long change(int hash, byte[] data, int offset, int length, long amount) {
    Node node = find(hash, data, offset, length);
    if (amount == 0) {
      return node == null ? 0 : node.total;
    }
    if (node == null) {
      node = insert(hash, data, offset, length);
    }
    node.total += amount;
    if (node.total == 0) {
      delete(node);
    } else if (amount > 0) {
      rise(node);
    } else {
      sink(node);
    }
    return node.total;
  }

  private Node insert(int hash, byte[] data, int offset, int length) {
    Node node = spare == null ? new Node() : spare;
    spare = node.next;
    spares = Math.max(0, spares - 1);
    if (node.buffer.length != TopItemsHeap.bufferSize(length)) {
      node.buffer = new byte[TopItemsHeap.bufferSize(length)];
    }
    System.arraycopy(data, offset, node.buffer, 0, length);
    node.length = length;
    node.hash = hash;
    node.lot = Murmur2.hash32(data, offset, length, 0);
    link(node);
    moveTo(size++, node);
    itemsSize += sizeOfItem(length);
    longest = Math.max(longest, length);
    return node;
  }

  private void delete(Node gone) {
    unlink(gone);
    Node last = at(--size);
    heap[size] = null;
    if (gone.place < size) {
      moveTo(gone.place, last);
      rise(last);
      sink(last);
    }
    itemsSize -= sizeOfItem(gone.length);
    if (spares < MAX_SPARES && gone.buffer.length <= MAX_SPARE_BYTES) {
      gone.next = spare;
      spare = gone;
      spares++;
    }
  }

  private void rise(Node node) {
    int place = node.place;
    for (; place > 0 && compare(node, at((place - 1) / 2)) < 0; place = (place - 1) / 2) {
      moveTo(place, at((place - 1) / 2));
    }
    moveTo(place, node);
  }

  private void sink(Node node) {
    int place = node.place;
    for (int child = 2 * place + 1; child < size; child = 2 * place + 1) {
      if (child + 1 < size && compare(at(child + 1), at(child)) < 0) {
        child++;
      }
      if (compare(node, at(child)) < 0) {
        break;
      }
      moveTo(place, at(child));
      place = child;
    }
    moveTo(place, node);
  }

  private void resize(int newPlaces) {
    places = newPlaces;
    heap = Arrays.copyOf(heap, places);
    table = new Node[tableLength(places)];
    for (int place = 0; place < size; place++) {
      link(at(place));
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

  private void link(Node node) {
    node.next = table[slot(node.hash)];
    table[slot(node.hash)] = node;
  }

  private void unlink(Node gone) {
    Node before = null;
    for (Node node = table[slot(gone.hash)]; node != null && node != gone; node = node.next) {
      before = node;
    }
    if (before == null) {
      table[slot(gone.hash)] = gone.next;
    } else {
      before.next = gone.next;
    }
  }

  private int slot(int hash) {
    return hash & (table.length - 1);
  }

  private Node at(int place) {
    return Objects.requireNonNull(heap[place]);
  }

  private void moveTo(int place, Node node) {
    heap[place] = node;
    node.place = place;
  }

  /** The higher total comes first. */
  private static int compare(Node a, Node b) {
    if (a.total != b.total) {
      return Long.compare(b.total, a.total);
    }
    return a.lot != b.lot
        ? Integer.compare(a.lot, b.lot)
        : Arrays.compare(a.buffer, 0, a.length, b.buffer, 0, b.length);
  }

  private static long sizeOfItem(int length) {
    return NODE_SIZE + Footprint.array(TopItemsHeap.bufferSize(length), 1);
  }

  private static long sizeOfPlaces(int places) {
    return SHALLOW_SIZE
        + Footprint.array(places, Footprint.REFERENCE)
        + Footprint.array(tableLength(places), Footprint.REFERENCE);
  }

  private static int placesFor(int slices, int k) {
    return (int) (roundedUp(slices) * Ranking.placesFor(1, k));
  }

  /**
   * Returns a power of two, so that a filling window seldom moves its nodes; and two more, so that
   * a full one whose slices are a power of two need not take twice the room.
   */
  private static long roundedUp(int slices) {
    return 2 + Long.highestOneBit(2L * Math.max(1, slices - 2) - 1);
  }

  private static int tableLength(int places) {
    return Integer.highestOneBit(4 * places - 1);
  }
}

package io.sketchd.sketches.frequency;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.math.Counts;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.PageLease;
import io.sketchd.sketches.internal.memory.Sharing;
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
   *
   * A snapshot's copy of a long list is Frozen: it shares the buffers, and has no nodes unless it
   * is searched. While one is open, a newcomer gets a new buffer.
   */

  /** What {@link #raise} answers if the item needs no new place. */
  static final long STAYS = -1;

  private static final int BUFFER_STEP = 32;
  private static final int MAX_BUFFER = Integer.MAX_VALUE - 8;

  private static final Hasher64 HASHER = Hashing.polymurHash2_0(0, new SecureRandom().nextLong());

  /** The stored count of a place that holds no item. */
  private static final long UNUSED = -1;

  private static final long SHALLOW_SIZE = Footprint.object(5, Long.BYTES);
  private static final long NODE_SIZE = Footprint.object(2, Long.BYTES + 3 * Integer.BYTES);

  private static final Node[] NO_NODES = {};

  private @Nullable Node[] heap;
  private @Nullable Node[] table;
  private long itemsSize;
  private @Nullable Frozen frozen;
  private @Nullable Sharing sharing;
  private @Nullable Journal journal;

  /** The count, buffer and item length of each place. */
  @SuppressWarnings("ArrayRecordComponent")
  private record Frozen(long[] counts, byte[][] buffers, int[] lengths) {
    static long sizeFor(int places) {
      return Footprint.array(places, Long.BYTES)
          + Footprint.array(places, Footprint.REFERENCE)
          + Footprint.array(places, Integer.BYTES);
    }
  }

  interface Visitor {
    /** Gets the item at the start of a buffer, which it must neither change nor keep. */
    void visit(byte[] buffer, int length, long count);
  }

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

  private TopItemsHeap(Frozen frozen, long itemsSize) {
    heap = NO_NODES;
    table = NO_NODES;
    this.frozen = frozen;
    this.itemsSize = itemsSize;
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
    return frozen == null ? heap.length : frozen.counts.length;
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
    return countOf(hash(data, offset, length), data, offset, length);
  }

  /** As {@link #countOf(byte[], int, int)}, given the item's {@link #hash}. */
  long countOf(int hash, byte[] data, int offset, int length) {
    Node node = find(hash, data, offset, length);
    return node == null ? -1 : node.count;
  }

  /** Returns at least the number of places in use, and exactly that if the items are short. */
  long mostHeld() {
    return Math.min(places(), itemsSize / sizeOfItem(0));
  }

  /** Visits the items whose count is not zero, in no order, without copying them. */
  void forEach(Visitor visitor) {
    thaw();
    for (Node node : heap) {
      if (node != null && node.count > 0) {
        visitor.visit(node.buffer, node.length, node.count);
      }
    }
  }

  /** Returns the count that an item must reach to get a place. */
  long lowestCount() {
    thaw();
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
    if (journal != null) {
      recordLift(journal, node);
    }
    node.count = Math.max(Counts.saturatedSum(node.count, amount), estimate);
    sink(node);
    return node.count;
  }

  /** Returns a copy of the item in the lowest place, or null if that is unused. */
  byte @Nullable [] lowestItem() {
    thaw();
    Node lowest = heap[0];
    return lowest == null ? null : lowest.item();
  }

  /** Writes the item in the lowest place, and tells whether there is one. */
  <T> boolean writeLowest(T target, ItemWriter<T> writer) {
    thaw();
    Node lowest = heap[0];
    if (lowest != null) {
      writer.write(target, lowest.buffer, 0, lowest.length);
    }
    return lowest != null;
  }

  /** Gives the lowest place to an item that has none. */
  void replaceLowest(byte[] data, int offset, int length, long count) {
    thaw();
    Node node = heap[0];
    if (node == null) {
      node = new Node(length);
      if (journal != null) {
        recordFirstUse(journal, node);
      }
    } else {
      if (journal != null || sharing != null) {
        leaveBuffer(node, length);
      }
      forget(node);
    }
    insert(0, node.hold(data, offset, length, count));
    sink(node);
  }

  /** Returns the items whose count is not zero, highest first. */
  List<HeavyHitter> list() {
    thaw();
    return Arrays.stream(heap)
        .filter(Objects::nonNull)
        .filter(node -> node.count > 0)
        .map(node -> new HeavyHitter(node.item(), node.count))
        .sorted(Comparator.comparingLong(HeavyHitter::count).reversed())
        .toList();
  }

  TopItemsHeap copy() {
    thaw();
    if (Journal.isOpening()) {
      journal = Journal.join(journal, () -> journal = null);
      return this;
    }
    if (PageLease.isCopying() && isWorthFreezing()) {
      return freeze();
    }
    TopItemsHeap copy = new TopItemsHeap(heap.length);
    for (Node node : heap) {
      if (node != null) {
        copy.insert(
            node.place, new Node(node.length).hold(node.buffer, 0, node.length, node.count));
      }
    }
    return copy;
  }

  long savedByCopy(Purpose purpose) {
    if (purpose == Purpose.SAVEPOINT) {
      return sizeInBytes() - Journal.STEP_SIZE;
    }
    return isWorthFreezing() ? sizeInBytes() - SHALLOW_SIZE - Frozen.sizeFor(places()) : 0;
  }

  /** As {@link io.sketchd.sketches.internal.memory.Discardable#discard}. */
  void discard() {
    if (sharing != null) {
      sharing = sharing.chargeAll();
    }
    if (journal != null) {
      journal.hold(sizeInBytes());
    }
  }

  void writeTo(DataOutput out) throws IOException {
    for (int place = 0; frozen != null && place < places(); place++) {
      writePlace(out, frozen.counts[place], frozen.buffers[place], frozen.lengths[place]);
    }
    for (Node node : heap) {
      if (node == null) {
        out.writeLong(UNUSED);
      } else {
        writePlace(out, node.count, node.buffer, node.length);
      }
    }
  }

  private static void writePlace(DataOutput out, long count, byte[] buffer, int length)
      throws IOException {
    out.writeLong(count);
    if (count != UNUSED) {
      out.writeInt(length);
      out.write(buffer, 0, length);
    }
  }

  private boolean isWorthFreezing() {
    return sizeInBytes() > Sharing.CLONED_BYTES;
  }

  private TopItemsHeap freeze() {
    int places = places();
    Frozen items = new Frozen(new long[places], new byte[places][], new int[places]);
    long bufferBytes = itemsSize;
    for (int place = 0; place < places; place++) {
      Node node = heap[place];
      items.counts[place] = node == null ? UNUSED : node.count;
      if (node != null) {
        items.buffers[place] = node.buffer;
        items.lengths[place] = node.length;
        bufferBytes -= NODE_SIZE;
      }
    }
    sharing = Sharing.lend(sharing, 1, bufferBytes);
    return new TopItemsHeap(items, itemsSize);
  }

  private void thaw() {
    if (frozen != null) {
      thaw(frozen);
    }
  }

  private void thaw(Frozen items) {
    heap = new Node[items.counts.length];
    table = new Node[tableLength(heap.length)];
    itemsSize = 0;
    frozen = null;
    for (int place = 0; place < heap.length; place++) {
      if (items.counts[place] != UNUSED) {
        int length = items.lengths[place];
        insert(place, new Node(length).hold(items.buffers[place], 0, length, items.counts[place]));
      }
    }
  }

  /** Gives the lowest node a new buffer, if a snapshot or a savepoint needs its item. */
  private void leaveBuffer(Node node, int newLength) {
    long size = Footprint.array(node.buffer.length, 1);
    if (sharing != null) {
      sharing = sharing.charge(size);
    }
    if (journal != null) {
      recordExpulsion(journal, node, size);
    }
    if (sharing != null || journal != null) {
      node.buffer = new byte[bufferSize(newLength)];
    }
  }

  private void recordLift(Journal steps, Node node) {
    int place = node.place;
    long count = node.count;
    steps.record(
        0,
        () -> {
          rise(node, place);
          node.count = count;
        });
  }

  private void recordFirstUse(Journal steps, Node node) {
    steps.record(
        0,
        () -> {
          takeBack(node);
          heap[0] = null;
        });
  }

  private void recordExpulsion(Journal steps, Node node, long bufferSize) {
    byte[] buffer = node.buffer;
    int length = node.length;
    int hash = node.hash;
    long count = node.count;
    steps.record(
        bufferSize,
        () -> {
          takeBack(node);
          node.buffer = buffer;
          node.length = length;
          node.hash = hash;
          node.count = count;
          insert(0, node);
        });
  }

  /** Returns a newcomer to the lowest place, and takes it out of the table. */
  private void takeBack(Node node) {
    rise(node, 0);
    forget(node);
    if (sharing != null) {
      sharing = sharing.charge(Footprint.array(node.buffer.length, 1));
    }
  }

  /** Reverses the {@link #sink} that took a node from a place. */
  private void rise(Node node, int from) {
    for (int place = node.place; place != from; place = (place - 1) / 2) {
      moveTo(place, heap[(place - 1) / 2]);
    }
    moveTo(from, node);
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
    thaw();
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

  static int hash(byte[] data, int offset, int length) {
    return (int) HASHER.hashBytesToLong(data, offset, length);
  }

  static int bufferSize(int length) {
    long rounded = (Math.max(length, 1L) + BUFFER_STEP - 1) & -BUFFER_STEP;
    return (int) Math.max(length, Math.min(rounded, MAX_BUFFER));
  }

  /** Most items that are looked up are absent, so at least three slots in four are kept empty. */
  private static int tableLength(int places) {
    return Integer.highestOneBit(8 * places - 1);
  }
}

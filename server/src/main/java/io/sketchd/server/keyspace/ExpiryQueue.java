package io.sketchd.server.keyspace;

import io.sketchd.sketches.internal.memory.Footprint;
import java.util.ArrayList;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** The entries that will expire, soonest first: a binary heap whose nodes know their place. */
final class ExpiryQueue {
  /** A node, and its slot with the spare room of a growing list. */
  static final long BYTES_EACH = Footprint.object(1, 12) + Footprint.REFERENCE * 3L / 2;

  private static final int SEARCHED_PLACES = 1024;

  static final class Node {
    final Entry entry;
    final long time;
    private int index;

    private Node(Entry entry, long time) {
      this.entry = entry;
      this.time = time;
    }
  }

  private final ArrayList<Node> heap = new ArrayList<>();
  private int peak;
  private double sumOfTimes;

  int size() {
    return heap.size();
  }

  /** Returns the sum of the times at which the entries expire. It is for statistics. */
  double sumOfTimes() {
    return sumOfTimes;
  }

  /** Returns the entry at a place in the heap; place 0 expires first. */
  Entry get(int index) {
    return heap.get(index).entry;
  }

  /** Returns an entry that is past its time and passes a test, or null if none is near the top. */
  @Nullable Entry findExpired(long now, Predicate<Entry> test) {
    return findExpired(0, now, test);
  }

  /** Sets, changes or, given {@link Entry#NEVER}, removes an entry's expiry. */
  void set(Entry entry, long time) {
    if (entry.expiry != null) {
      remove(entry.expiry);
      entry.expiry = null;
    }
    if (time != Entry.NEVER) {
      Node node = new Node(entry, time);
      entry.expiry = node;
      heap.add(node);
      sumOfTimes += (double) time;
      settle(node, heap.size() - 1);
      peak = Math.max(peak, heap.size());
    }
  }

  private @Nullable Entry findExpired(int index, long now, Predicate<Entry> test) {
    if (index >= Math.min(heap.size(), SEARCHED_PLACES) || !get(index).isExpired(now)) {
      return null;
    }
    Entry found = test.test(get(index)) ? get(index) : findExpired(2 * index + 1, now, test);
    return found != null ? found : findExpired(2 * index + 2, now, test);
  }

  private void remove(Node node) {
    Node last = heap.remove(heap.size() - 1);
    sumOfTimes = heap.isEmpty() ? 0 : sumOfTimes - (double) node.time;
    if (last != node) {
      settle(last, node.index);
    }
    if (heap.size() < peak / 4) {
      heap.trimToSize();
      peak = heap.size();
    }
  }

  /** Puts a node into the hole at {@code index}, then moves it up or down to where it belongs. */
  private void settle(Node node, int index) {
    while (index > 0 && heap.get((index - 1) / 2).time > node.time) {
      place(heap.get((index - 1) / 2), index);
      index = (index - 1) / 2;
    }
    for (int child = 2 * index + 1; child < heap.size(); child = 2 * index + 1) {
      if (child + 1 < heap.size() && heap.get(child + 1).time < heap.get(child).time) {
        child++;
      }
      if (heap.get(child).time >= node.time) {
        break;
      }
      place(heap.get(child), index);
      index = child;
    }
    place(node, index);
  }

  private void place(Node node, int index) {
    heap.set(index, node);
    node.index = index;
  }
}

package io.sketchd.sketches.ordered;

import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Sharing;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/**
 * Tells, from the hash of a member, which nodes of the {@link SkipList} may hold it. It keeps one
 * pair of hash and node for each member, even where two members give the same pair.
 */
final class MemberTable {
  /*
   * Extendible hashing (Fagin et al., 1979): the top bits of a hash pick a segment, and the next
   * ones a home slot in it, from which probing is linear. Segments grow, split and shrink one at a
   * time, so no write rehashes more than one, and a copy shares them until they are written.
   *
   * Homes are thus in the order of their hashes whatever the table's size, which lets a scan use a
   * hash as its cursor.
   *
   * A savepoint records the opposite of each change, and keeps each segment that is rebuilt. Once
   * the steps take an eighth of the table's size, it takes a copy instead.
   */

  /** Is shown the pairs that a scan meets. */
  interface PairVisitor {
    void visit(int hash, int node);
  }

  /** No node. The head holds no members, so an empty slot reads as this. */
  static final int NONE = SkipList.HEAD;

  private static final int MIN_SLOTS = 8;

  /** A segment of 8 KiB is split or cloned in microseconds. */
  private static final int SPLIT_SLOTS = 1024;

  /** Enough for the largest set, and a bound on the directory should hashes crowd together. */
  private static final int MAX_DEPTH = 21;

  private static final long HASH_SPACE = 1L << Integer.SIZE;
  private static final long SHALLOW_SIZE = Footprint.object(3, 2 * Long.BYTES + 2 * Integer.BYTES);

  /** A segment fills all the adjacent entries whose numbers start with its own bits. */
  private Segment[] directory;

  private int depth;

  /** Segments are numbered from 0. One that replaces another takes its number. */
  private int segments = 1;

  private @Nullable Sharing sharing;
  private @Nullable Journal journal;
  private long roomForSteps;
  private long segmentBytes;

  MemberTable() {
    directory = new Segment[] {new Segment(new long[MIN_SLOTS], 0, 0, 0)};
    segmentBytes = directory[0].sizeInBytes();
  }

  private MemberTable(MemberTable original) {
    directory = original.directory.clone();
    depth = original.depth;
    segments = original.segments;
    segmentBytes = original.segmentBytes;
    sharing = Sharing.borrow(segments);
    original.sharing = Sharing.lend(original.sharing, segments, segmentBytes);
  }

  MemberTable copy() {
    if (!Journal.isOpening()) {
      return new MemberTable(this);
    }
    journal = Journal.join(journal, () -> journal = null);
    roomForSteps = sizeInBytes() / 8;
    return this;
  }

  long copyCost(Purpose purpose) {
    return purpose == Purpose.SAVEPOINT
        ? Journal.STEP_SIZE
        : sizeInBytes() - segmentBytes + 2 * Sharing.SIZE;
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

  long sizeInBytes() {
    return SHALLOW_SIZE + Footprint.array(directory.length, Footprint.REFERENCE) + segmentBytes;
  }

  /** Returns what one more pair may add, leaving out the directory, which is far smaller. */
  long growthStep() {
    return Math.min(segmentBytes, Segment.sizeFor(SPLIT_SLOTS));
  }

  /** Returns the node of a pair with this hash, after skipping some, or {@link #NONE}. */
  int candidate(int hash, int skip) {
    Segment segment = directory[entry(hash)];
    int left = skip;
    for (int at = segment.home(hash); ; at = segment.after(at)) {
      long pair = segment.slots[at];
      if (pair == 0 || (hash(pair) == hash && left-- == 0)) {
        return node(pair);
      }
    }
  }

  void add(int hash, int node) {
    while (directory[entry(hash)].isFull()) {
      grow(hash);
    }
    if (journal != null) {
      record(journal, 0, () -> own(hash).remove(pair(hash, node)));
    }
    own(hash).add(pair(hash, node));
  }

  void move(int hash, int from, int to) {
    if (journal != null) {
      record(journal, 0, () -> move(hash, to, from));
    }
    Segment segment = own(hash);
    segment.slots[segment.slotOf(pair(hash, from))] = pair(hash, to);
  }

  void remove(int hash, int node) {
    if (journal != null) {
      record(journal, 0, () -> own(hash).add(pair(hash, node)));
    }
    Segment segment = own(hash);
    segment.remove(pair(hash, node));
    if (segment.isSparse()) {
      rebuild(hash, segment.slots.length / 2, segment.depth);
    }
  }

  /**
   * Shows the pairs whose hashes are from {@code cursor} on, in one stretch of about {@code count}.
   * Returns the first hash past the stretch, or 0 at the end.
   */
  long scan(long cursor, int count, PairVisitor visitor) {
    long from = cursor;
    // Sparse stretches end the call too, so that its time follows from the count.
    long homesLeft = 16L * count;
    for (int left = count; from < HASH_SPACE && left > 0 && homesLeft > 0; homesLeft--) {
      Segment segment = directory[entry((int) from)];
      long last = from | (segment.hashesPerHome() - 1);
      for (int at = segment.home((int) from); segment.slots[at] != 0; at = segment.after(at)) {
        long pair = segment.slots[at];
        long position = Integer.toUnsignedLong(hash(pair));
        if (position >= from && position <= last) {
          visitor.visit(hash(pair), node(pair));
          left--;
        }
      }
      from = last + 1;
    }
    return from < HASH_SPACE ? from : 0;
  }

  private void grow(int hash) {
    Segment full = directory[entry(hash)];
    if (full.slots.length < SPLIT_SLOTS || full.depth == MAX_DEPTH) {
      rebuild(hash, 2 * full.slots.length, full.depth);
      return;
    }
    if (full.depth == depth) {
      if (journal != null) {
        recordCopy(journal);
      }
      Segment[] old = directory;
      directory = new Segment[2 * old.length];
      Arrays.setAll(directory, i -> old[i / 2]);
      depth++;
    }
    rebuild(hash, SPLIT_SLOTS, full.depth + 1);
  }

  /** Moves the pairs of a hash's segment to one new segment, or to two of the next depth. */
  private void rebuild(int hash, int slots, int newDepth) {
    Segment old = directory[entry(hash)];
    if (journal != null) {
      record(journal, old.sizeInBytes(), () -> putBack(hash, old));
    }
    int first = firstEntry(hash, old);
    for (int at = first; at < first + entries(old); at += entries(directory[at])) {
      int number = at == first ? old.number : segments++;
      Segment segment = new Segment(new long[slots], newDepth, 0, number);
      Arrays.fill(directory, at, at + entries(segment), segment);
      segmentBytes += segment.sizeInBytes();
    }
    drop(old);
    for (long pair : old.slots) {
      if (pair != 0) {
        directory[entry(hash(pair))].add(pair);
      }
    }
  }

  /** Reverses {@link #rebuild}. */
  private void putBack(int hash, Segment old) {
    int first = firstEntry(hash, old);
    for (int at = first; at < first + entries(old); at += entries(directory[at])) {
      segments -= at == first ? 0 : 1;
      drop(directory[at]);
    }
    // A snapshot may still be reading the old one.
    Arrays.fill(directory, first, first + entries(old), old.copy());
    segmentBytes += old.sizeInBytes();
  }

  private void drop(Segment segment) {
    segmentBytes -= segment.sizeInBytes();
    if (sharing != null) {
      sharing = sharing.release(segment.number, segment.sizeInBytes());
    }
  }

  private void record(Journal steps, long heldBytes, Runnable undo) {
    roomForSteps -= Journal.STEP_SIZE + heldBytes;
    if (roomForSteps < 0) {
      recordCopy(steps);
    } else {
      steps.record(heldBytes, undo);
    }
  }

  private void recordCopy(Journal steps) {
    steps.recordCopy(
        copyCost(Purpose.SNAPSHOT),
        () -> new MemberTable(this),
        copy -> {
          directory = copy.directory;
          depth = copy.depth;
          segments = copy.segments;
          segmentBytes = copy.segmentBytes;
          sharing = Sharing.takeBack(sharing, segments);
        });
    journal = null;
  }

  private Segment own(int hash) {
    Segment segment = directory[entry(hash)];
    return sharing != null && sharing.covers(segment.number) ? unshare(sharing, hash) : segment;
  }

  private Segment unshare(Sharing holders, int hash) {
    Segment segment = directory[entry(hash)];
    if (holders.isHeld(segment.number)) {
      segment = segment.copy();
      int first = firstEntry(hash, segment);
      Arrays.fill(directory, first, first + entries(segment), segment);
    }
    sharing = holders.release(segment.number, segment.sizeInBytes());
    return segment;
  }

  private int entry(int hash) {
    return (int) (Integer.toUnsignedLong(hash) >>> (Integer.SIZE - depth));
  }

  private int entries(Segment segment) {
    return 1 << (depth - segment.depth);
  }

  private int firstEntry(int hash, Segment segment) {
    return entry(hash) & -entries(segment);
  }

  private static long pair(int hash, int node) {
    return (long) hash << 32 | node;
  }

  private static int hash(long pair) {
    return (int) (pair >>> 32);
  }

  private static int node(long pair) {
    return (int) pair;
  }

  /** The pairs whose hashes agree in their top {@code depth} bits, in a power of two of slots. */
  private static final class Segment {
    final long[] slots;
    final int depth;
    final int number;
    int count;

    Segment(long[] slots, int depth, int count, int number) {
      this.slots = slots;
      this.depth = depth;
      this.count = count;
      this.number = number;
    }

    Segment copy() {
      return new Segment(slots.clone(), depth, count, number);
    }

    static long sizeFor(int slots) {
      return Footprint.object(1, 3 * Integer.BYTES) + Footprint.array(slots, Long.BYTES);
    }

    long sizeInBytes() {
      return sizeFor(slots.length);
    }

    boolean isFull() {
      return count >= slots.length - slots.length / 4;
    }

    boolean isSparse() {
      return count < slots.length / 4 && slots.length > MIN_SLOTS;
    }

    int home(int hash) {
      return (int) ((Integer.toUnsignedLong(hash << depth) * slots.length) >>> Integer.SIZE);
    }

    long hashesPerHome() {
      return Math.max(1, HASH_SPACE >>> (depth + Integer.numberOfTrailingZeros(slots.length)));
    }

    int after(int slot) {
      return (slot + 1) & (slots.length - 1);
    }

    int slotOf(long pair) {
      int at = home(hash(pair));
      while (slots[at] != pair) {
        at = after(at);
      }
      return at;
    }

    void add(long pair) {
      int at = home(hash(pair));
      while (slots[at] != 0) {
        at = after(at);
      }
      slots[at] = pair;
      count++;
    }

    /** Fills the gap with later pairs that probed past it, so that no tombstone is needed. */
    void remove(long pair) {
      int mask = slots.length - 1;
      int gap = slotOf(pair);
      for (int at = after(gap); slots[at] != 0; at = after(at)) {
        if (((at - home(hash(slots[at]))) & mask) >= ((at - gap) & mask)) {
          slots[gap] = slots[at];
          gap = at;
        }
      }
      slots[gap] = 0;
      count--;
    }
  }
}

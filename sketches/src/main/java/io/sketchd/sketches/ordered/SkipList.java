package io.sketchd.sketches.ordered;

import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.Journal;
import io.sketchd.sketches.internal.memory.Sharing;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A skip list whose nodes each hold a {@link PackedMembers}, and whose links count the members they
 * pass, so that ranks cost O(log n). A seek chooses the <em>current</em> node, where all changes
 * happen.
 */
final class SkipList {
  /*
   * The structure is Pugh's, with the link widths of his "A Skip List Cookbook". A node is an
   * offset into one pool of longs:
   *
   *   lowest score in its block | height | top link | ... | bottom link
   *
   * A link is the next node in its high half, and in its low half the members from the start of
   * this node to the start of that one, or to the end of the list. A search always enters a node
   * by its top link, so links are stored top first, and going down a level is going to the next
   * word. The pool takes under a byte a member, and so stays in cache when the blocks do not.
   *
   * Without references between nodes, copy() is two array copies. The blocks are shared, and
   * whichever side writes to one clones it first.
   *
   * A savepoint records each word and block before it changes, and so restores the layout and the
   * size too. Once that has cost as much as a copy, it takes a copy instead.
   */

  /** The node before all others, whose block is always empty. As a next node, it ends the list. */
  static final int HEAD = 0;

  /** One node in four reaches each further level, so this serves 4^14 blocks. */
  private static final int MAX_HEIGHT = 14;

  private static final int HEIGHT_WORD = 1;
  private static final int TOP_LINK = 2;
  private static final int HEAD_WORDS = TOP_LINK + MAX_HEIGHT;

  private static final long FIXED_SIZE =
      Footprint.object(6, 2 * Long.BYTES + 6 * Integer.BYTES)
          + 2 * Footprint.array(MAX_HEIGHT, Integer.BYTES);

  private static final byte[] NO_MEMBERS = PackedMembers.empty();

  private final long seed;
  private long[] pool;
  private byte[][] blocks;
  private @Nullable Sharing sharing;
  private @Nullable Journal journal;
  private int usedWords = HEAD_WORDS;

  /** Unlinked nodes, chained through their first words. They keep their heights for reuse. */
  private int firstFree = HEAD;

  private int levels = 1;
  private int size;
  private int blockCount;
  private long blockBytes;

  private int current = HEAD;

  /** For each level, the link of the last node at or before the current one, and its start. */
  private final int[] pathLinks = new int[MAX_HEIGHT];

  private final int[] pathRanks = new int[MAX_HEIGHT];

  SkipList(long seed) {
    this.seed = seed;
    pool = new long[2 * HEAD_WORDS];
    pool[HEAD + HEIGHT_WORD] = MAX_HEIGHT;
    blocks = new byte[slot(pool.length)][];
    blocks[slot(HEAD)] = NO_MEMBERS;
  }

  private SkipList(SkipList original) {
    seed = original.seed;
    pool = original.pool.clone();
    blocks = original.blocks.clone();
    sharing = Sharing.borrow(blocks.length);
    original.sharing = Sharing.lend(original.sharing, blocks.length, original.blockBytes);
    usedWords = original.usedWords;
    firstFree = original.firstFree;
    levels = original.levels;
    size = original.size;
    blockCount = original.blockCount;
    blockBytes = original.blockBytes;
  }

  SkipList copy() {
    if (!Journal.isOpening()) {
      return new SkipList(this);
    }
    journal = Journal.join(journal, () -> journal = null);
    journal.record(0, countsRestorer());
    return this;
  }

  long copyCost(Purpose purpose) {
    return purpose == Purpose.SAVEPOINT
        ? Journal.STEP_SIZE
        : sizeInBytes() - blockBytes + 2 * Sharing.SIZE;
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

  /** Returns a list of the same blocks without the unlinked nodes. This one must not be used. */
  SkipList compacted() {
    SkipList list = new SkipList(seed);
    for (int node = next(HEAD); node != HEAD; node = next(node)) {
      list.seekRank(list.size - 1);
      list.linkAfterCurrent();
      list.store(own(node));
    }
    return list;
  }

  int size() {
    return size;
  }

  int blockCount() {
    return blockCount;
  }

  long sizeInBytes() {
    return FIXED_SIZE + poolSize(pool.length) + blockBytes;
  }

  /** Returns what the pool may grow by at once, if that many nodes are linked. */
  long poolGrowth(int nodes) {
    boolean fits = usedWords + (long) nodes * HEAD_WORDS <= pool.length;
    return fits ? 0 : poolSize(grownPoolLength()) - poolSize(pool.length);
  }

  /** Returns a node's block, to read. */
  byte[] block(int node) {
    return blocks[slot(node)];
  }

  int next(int node) {
    return target(pool[link(node, 0)]);
  }

  /** Returns the rank of a node's first member: what its top links do not pass on the way out. */
  int startOf(int node) {
    int start = size;
    for (int at = node; at != HEAD; ) {
      long link = pool[at + TOP_LINK];
      start -= width(link);
      at = target(link);
    }
    return start;
  }

  int current() {
    return current;
  }

  /** Returns the rank of the current node's first member. */
  int currentStart() {
    return pathRanks[0];
  }

  /** Goes to the node that holds a rank, or to the head for -1, and returns its block. */
  byte[] seekRank(int rank) {
    int node = HEAD;
    int start = 0;
    int at = link(HEAD, levels - 1);
    for (int level = levels - 1; level >= 0; level--, at++) {
      long link = pool[at];
      while (target(link) != HEAD && start + width(link) <= rank) {
        start += width(link);
        node = target(link);
        at = node + TOP_LINK;
        link = pool[at];
      }
      pathLinks[level] = at;
      pathRanks[level] = start;
    }
    current = node;
    return block(node);
  }

  /** Goes to the last node that starts at or before a score and member, and returns its block. */
  byte[] seek(double score, byte[] data, int offset, int length) {
    int node = HEAD;
    int start = 0;
    int at = link(HEAD, levels - 1);
    for (int level = levels - 1; level >= 0; level--, at++) {
      long link = pool[at];
      while (target(link) != HEAD && startsBy(target(link), score, data, offset, length)) {
        start += width(link);
        node = target(link);
        at = node + TOP_LINK;
        link = pool[at];
      }
      pathLinks[level] = at;
      pathRanks[level] = start;
    }
    current = node;
    return block(node);
  }

  private boolean startsBy(int node, double score, byte[] data, int offset, int length) {
    double lowest = Double.longBitsToDouble(pool[node]);
    return lowest < score
        || (lowest == score
            && PackedMembers.compareMember(block(node), 0, data, offset, length) <= 0);
  }

  /** Returns the current block, to change and then {@link #store}. */
  byte[] edit() {
    return own(current);
  }

  /** Makes a block, which must have members, the current node's. */
  void store(byte[] block) {
    recount(PackedMembers.count(block));
    set(current, Double.doubleToRawLongBits(PackedMembers.score(block, 0)));
    byte[] old = block(current);
    if (old != block) {
      blockBytes += PackedMembers.sizeInBytes(block) - PackedMembers.sizeInBytes(old);
      blocks[slot(current)] = block;
    }
  }

  /** Links a node after the current one and goes to it. A {@link #store} must follow. */
  void linkAfterCurrent() {
    int start = currentStart() + width(pool[pathLinks[0]]);
    int node = allocate();
    for (; levels < height(node); levels++) {
      pathLinks[levels] = link(HEAD, levels);
      pathRanks[levels] = 0;
      set(pathLinks[levels], linkTo(HEAD, size));
    }
    for (int level = 0; level < height(node); level++) {
      int passed = start - pathRanks[level];
      set(link(node, level), pool[pathLinks[level]] - passed);
      set(pathLinks[level], linkTo(node, passed));
      pathLinks[level] = link(node, level);
      pathRanks[level] = start;
    }
    beforeBlockChange(node);
    blocks[slot(node)] = PackedMembers.empty();
    release(node, 0);
    blockBytes += PackedMembers.sizeInBytes(block(node));
    blockCount++;
    current = node;
  }

  /** Removes the current node with its members, and goes to the one before. */
  void unlinkCurrent() {
    int node = current;
    recount(0);
    seekRank(currentStart() - 1);
    for (int level = 0; level < height(node); level++) {
      set(pathLinks[level], pool[link(node, level)] + width(pool[pathLinks[level]]));
    }
    beforeBlockChange(node);
    blockBytes -= PackedMembers.sizeInBytes(block(node));
    release(node, PackedMembers.sizeInBytes(block(node)));
    blocks[slot(node)] = NO_MEMBERS;
    blockCount--;
    set(node, firstFree);
    firstFree = node;
  }

  private byte[] own(int node) {
    beforeBlockChange(node);
    int slot = slot(node);
    if (sharing != null && sharing.covers(slot)) {
      if (sharing.isHeld(slot)) {
        blocks[slot] = blocks[slot].clone();
      }
      release(node, PackedMembers.sizeInBytes(blocks[slot]));
    }
    return blocks[slot];
  }

  private void release(int node, long bytes) {
    if (sharing != null) {
      sharing = sharing.release(slot(node), bytes);
    }
  }

  private void set(int at, long word) {
    if (journal != null) {
      long before = pool[at];
      record(journal, 0, () -> pool[at] = before);
    }
    pool[at] = word;
  }

  private void beforeBlockChange(int node) {
    if (journal != null) {
      // A slot that no node has used yet is null.
      byte[] before = Objects.requireNonNullElse(block(node), NO_MEMBERS).clone();
      record(journal, PackedMembers.sizeInBytes(before), () -> putBack(node, before));
    }
  }

  private void putBack(int node, byte[] block) {
    release(node, PackedMembers.sizeInBytes(block(node)));
    blocks[slot(node)] = PackedMembers.count(block) == 0 ? NO_MEMBERS : block;
  }

  private void record(Journal steps, long heldBytes, Runnable undo) {
    if (steps.bytes() + heldBytes > copyCost(Purpose.SNAPSHOT)) {
      recordCopy(steps);
    } else {
      steps.record(heldBytes, undo);
    }
  }

  private void recordCopy(Journal steps) {
    steps.recordCopy(
        copyCost(Purpose.SNAPSHOT),
        () -> new SkipList(this),
        copy -> {
          pool = copy.pool;
          blocks = copy.blocks;
          sharing = Sharing.takeBack(sharing, blocks.length);
        });
    journal = null;
  }

  private Runnable countsRestorer() {
    int oldUsedWords = usedWords;
    int oldFirstFree = firstFree;
    int oldLevels = levels;
    int oldSize = size;
    int oldBlockCount = blockCount;
    long oldBlockBytes = blockBytes;
    return () -> {
      usedWords = oldUsedWords;
      firstFree = oldFirstFree;
      levels = oldLevels;
      size = oldSize;
      blockCount = oldBlockCount;
      blockBytes = oldBlockBytes;
    };
  }

  /** Corrects the links that pass over the current node, which now has {@code count} members. */
  private void recount(int count) {
    int change = count - width(pool[pathLinks[0]]);
    for (int level = 0; level < levels; level++) {
      set(pathLinks[level], pool[pathLinks[level]] + change);
    }
    size += change;
  }

  private int allocate() {
    int node = firstFree;
    if (node != HEAD) {
      firstFree = (int) pool[node];
      return node;
    }
    node = usedWords;
    int height = drawHeight(node);
    usedWords += TOP_LINK + height;
    if (usedWords > pool.length) {
      if (journal != null) {
        recordCopy(journal);
      }
      pool = Arrays.copyOf(pool, grownPoolLength());
      blocks = Arrays.copyOf(blocks, slot(pool.length));
    }
    set(node + HEIGHT_WORD, height);
    return node;
  }

  /** Heights follow from the seed, so that nobody without it can delete just the tall nodes. */
  private int drawHeight(int node) {
    long random = Hashing.komihash5_0().hashLongLongToLong(seed, node);
    return Math.min(MAX_HEIGHT, 1 + Long.numberOfTrailingZeros(random) / 2);
  }

  private int grownPoolLength() {
    return pool.length + pool.length / 2;
  }

  private int height(int node) {
    return (int) pool[node + HEIGHT_WORD];
  }

  private int link(int node, int level) {
    return node + TOP_LINK + height(node) - 1 - level;
  }

  /** Returns a node's index in the other arrays. Nodes are at least three words apart. */
  private static int slot(int node) {
    return node >>> 1;
  }

  private static long linkTo(int target, int width) {
    return (long) target << 32 | width;
  }

  private static int target(long link) {
    return (int) (link >>> 32);
  }

  private static int width(long link) {
    return (int) link;
  }

  private static long poolSize(int words) {
    return Footprint.array(words, Long.BYTES) + Footprint.array(slot(words), Footprint.REFERENCE);
  }
}

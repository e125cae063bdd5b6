package io.sketchd.sketches.ordered;

import static io.sketchd.sketches.ordered.SkipList.HEAD;

import com.dynatrace.hash4j.hashing.Hasher64;
import com.dynatrace.hash4j.hashing.Hashing;
import io.sketchd.sketches.internal.memory.CopyCost.Purpose;
import io.sketchd.sketches.internal.memory.Footprint;

/**
 * The members of a set too large for one {@link PackedMembers}. It splits and merges the blocks of
 * a {@link SkipList}, and keeps the {@link MemberTable} in step with them.
 */
final class IndexedBlocks {
  /** Unlinked nodes and the table's directory are given back after shrinking this many times. */
  private static final int COMPACTION_RATIO = 32;

  private static final long HASHER_SIZE = Footprint.object(0, 13 * Long.BYTES);
  private static final long FIXED_SIZE = Footprint.object(3, Integer.BYTES) + HASHER_SIZE;

  private final Hasher64 hasher;
  private SkipList list;
  private MemberTable table;
  private int peakSize;

  private IndexedBlocks(Hasher64 hasher, SkipList list, MemberTable table, int peakSize) {
    this.hasher = hasher;
    this.list = list;
    this.table = table;
    this.peakSize = peakSize;
  }

  static IndexedBlocks empty(long seed) {
    return new IndexedBlocks(
        Hashing.polymurHash2_0(0, seed), new SkipList(seed), new MemberTable(), 0);
  }

  IndexedBlocks copy() {
    return new IndexedBlocks(hasher, list.copy(), table.copy(), peakSize);
  }

  long copyCost(Purpose purpose) {
    return FIXED_SIZE - HASHER_SIZE + list.copyCost(purpose) + table.copyCost(purpose);
  }

  /** Charges what snapshots and a savepoint keep, when the set stops using this layout. */
  void discard() {
    list.discard();
    table.discard();
  }

  /** Returns the list, to read. Writes may replace it. */
  SkipList list() {
    return list;
  }

  long sizeInBytes() {
    return FIXED_SIZE + list.sizeInBytes() + table.sizeInBytes();
  }

  /** Returns what {@code count} more members may add at one stroke, beyond their average cost. */
  long growthStep(int count) {
    return table.growthStep() + list.poolGrowth(2 * count);
  }

  int hash(byte[] data, int offset, int length) {
    return (int) hasher.hashBytesToLong(data, offset, length);
  }

  /**
   * Returns a member's place, which holds until the next write, or {@link PackedMembers#ABSENT}.
   */
  long find(int hash, byte[] data, int offset, int length) {
    for (int skip = 0; ; skip++) {
      int node = table.candidate(hash, skip);
      if (node == MemberTable.NONE) {
        return PackedMembers.ABSENT;
      }
      int index = PackedMembers.indexOf(list.block(node), hash, data, offset, length);
      if (index != PackedMembers.ABSENT) {
        return (long) node << 32 | index;
      }
    }
  }

  double scoreAt(long place) {
    return PackedMembers.score(list.block((int) (place >>> 32)), (int) place);
  }

  int rankAt(long place) {
    return list.startOf((int) (place >>> 32)) + (int) place;
  }

  /** Adds a member that is not there. */
  void insert(double score, int hash, byte[] data, int offset, int length) {
    int index = makeRoom(score, data, offset, length);
    list.store(PackedMembers.insert(list.edit(), index, score, hash, data, offset, length));
    table.add(hash, list.current());
    peakSize = Math.max(peakSize, list.size());
  }

  /** Goes to a node that can take a new member, and returns the member's index there. */
  private int makeRoom(double score, byte[] data, int offset, int length) {
    while (true) {
      byte[] block = list.seek(score, data, offset, length);
      int index = PackedMembers.countBefore(block, score, data, offset, length);
      int count = PackedMembers.count(block);
      if (canTake(list.current(), length)) {
        return index;
      }
      if (index < count) {
        split(length > PackedMembers.MAX_MEMBER_BYTES / 2 ? index : count / 2);
      } else if (canTake(list.next(list.current()), length)) {
        list.seekRank(list.currentStart() + count);
        return 0;
      } else {
        // Not splitting here leaves full blocks behind members that arrive in order.
        list.linkAfterCurrent();
        return 0;
      }
    }
  }

  private boolean canTake(int node, int length) {
    return node != HEAD && PackedMembers.accepts(list.block(node), 1, length);
  }

  /** Moves the current block's members from {@code index} on to a new node. */
  private void split(int index) {
    int node = list.current();
    byte[] block = list.edit();
    byte[] upper = PackedMembers.append(PackedMembers.empty(), block, index);
    list.store(PackedMembers.remove(block, index, PackedMembers.count(block)));
    list.linkAfterCurrent();
    list.store(upper);
    moveInTable(upper, node, list.current());
  }

  /** Removes the members from rank {@code from} up to, but not including, {@code to}. */
  void removeRange(int from, int to) {
    for (int left = to - from; left > 0; ) {
      byte[] block = list.seekRank(from);
      int first = from - list.currentStart();
      int count = Math.min(left, PackedMembers.count(block) - first);
      for (int i = first; i < first + count; i++) {
        table.remove(PackedMembers.hash(block, i), list.current());
      }
      if (count == PackedMembers.count(block)) {
        list.unlinkCurrent();
      } else {
        list.store(PackedMembers.remove(list.edit(), first, first + count));
        mergeIfSmall();
      }
      left -= count;
    }
    if (list.size() < peakSize / COMPACTION_RATIO) {
      compact();
    }
  }

  private void mergeIfSmall() {
    byte[] block = list.block(list.current());
    if (PackedMembers.count(block) > PackedMembers.MAX_COUNT / 4) {
      return;
    }
    int start = list.currentStart();
    if (!mergeWithNext() && start > 0) {
      list.seekRank(start - 1);
      mergeWithNext();
    }
  }

  /** Merges only into a block at most half full, which the next few members will not split. */
  private boolean mergeWithNext() {
    int node = list.current();
    int next = list.next(node);
    byte[] lower = list.block(node);
    byte[] upper = list.block(next);
    if (next == HEAD
        || !PackedMembers.accepts(
            lower,
            PackedMembers.count(upper) + PackedMembers.MAX_COUNT / 2,
            PackedMembers.memberBytes(upper) + PackedMembers.MAX_MEMBER_BYTES / 2L)) {
      return false;
    }
    list.seekRank(list.currentStart() + PackedMembers.count(lower));
    list.unlinkCurrent();
    list.store(PackedMembers.append(list.edit(), upper, 0));
    moveInTable(upper, next, node);
    return true;
  }

  private void moveInTable(byte[] block, int from, int to) {
    for (int i = 0; i < PackedMembers.count(block); i++) {
      table.move(PackedMembers.hash(block, i), from, to);
    }
  }

  private void compact() {
    SkipList compacted = list.compacted();
    discard();
    list = compacted;
    table = new MemberTable();
    peakSize = list.size();
    for (int node = list.next(HEAD); node != HEAD; node = list.next(node)) {
      byte[] block = list.block(node);
      for (int i = 0; i < PackedMembers.count(block); i++) {
        table.add(PackedMembers.hash(block, i), node);
      }
    }
  }

  long scan(long cursor, int count, MemberVisitor visitor) {
    return table.scan(
        cursor,
        count,
        (hash, node) -> {
          byte[] block = list.block(node);
          for (int i = 0; i < PackedMembers.count(block); i++) {
            if (PackedMembers.hash(block, i) == hash) {
              PackedMembers.visit(block, i, visitor);
            }
          }
        });
  }
}

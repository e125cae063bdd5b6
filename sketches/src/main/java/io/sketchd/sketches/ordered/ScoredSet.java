package io.sketchd.sketches.ordered;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.sketchd.sketches.Sketch;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.memory.CopyCost;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * A set of byte strings, each with a score, in order of score and then of unsigned bytes. A
 * member's rank is the number of members before it. All answers are exact.
 *
 * <p>Finding a score takes expected constant time; ranks, counts and writes take O(log n). A small
 * set takes 14 bytes a member beside the member itself, and a large one about 45 for short members.
 *
 * <p>NaN is not a score, and stands for "no such member" in results. Negative zero is kept as zero.
 * A range of ranks includes its {@code from} and excludes its {@code to}, and one that is not
 * within the set causes an {@link IndexOutOfBoundsException}.
 */
public final class ScoredSet implements Sketch<ScoredSet>, CopyCost {
  /** The most members in a set. */
  public static final int MAX_SIZE = 1 << 30;

  /** The longest member, in bytes. */
  public static final int MAX_MEMBER_LENGTH = 1 << 30;

  /** What a member of a large set costs beyond its bytes, at the emptiest that growth leaves. */
  private static final int MEMBER_OVERHEAD = 48;

  /** Covers the change from one block to many, and one block's split. */
  private static final int SMALL_STEP = 4096;

  private static final long SHALLOW_SIZE = Footprint.object(2, Long.BYTES);
  private static final byte[] NO_BYTES = {};

  private final long seed;

  /** All the members while they fit in one block, and empty while {@link #large} has them. */
  private byte[] small;

  private @Nullable IndexedBlocks large;

  private ScoredSet(long seed, byte[] small, @Nullable IndexedBlocks large) {
    this.seed = seed;
    this.small = small;
    this.large = large;
  }

  /**
   * Returns an empty set. The seed affects only speed, memory and the order of {@link #scan}. Where
   * members come from strangers, keep it random and secret, so that they cannot be made to collide.
   */
  public static ScoredSet withSeed(long seed) {
    return new ScoredSet(seed, PackedMembers.empty(), null);
  }

  /** Reads what {@link #writeTo} wrote, into a set with seed 0. */
  public static ScoredSet readFrom(DataInput in, MemoryBudget budget) throws IOException {
    return readFrom(in, budget, 0);
  }

  /** Reads what {@link #writeTo} wrote. The seed is not stored, since that would give it away. */
  public static ScoredSet readFrom(DataInput in, MemoryBudget budget, long seed)
      throws IOException {
    return ScoredSetForm.read(in, budget, seed);
  }

  /** Returns the number of members. */
  public int size() {
    return large == null ? PackedMembers.count(small) : large.list().size();
  }

  /** Returns a member's score, or NaN. */
  public double score(byte[] data, int offset, int length) {
    long place = find(hash(data, offset, length), data, offset, length);
    return place == PackedMembers.ABSENT ? Double.NaN : scoreAt(place);
  }

  /** Returns a member's score, or NaN. */
  public double score(byte[] member) {
    return score(member, 0, member.length);
  }

  /** Returns the score of a member in UTF-8, or NaN. */
  public double score(String member) {
    return score(member.getBytes(UTF_8));
  }

  /** Returns a member's rank, or -1. */
  public int rank(byte[] data, int offset, int length) {
    long place = find(hash(data, offset, length), data, offset, length);
    return place == PackedMembers.ABSENT ? -1 : rankAt(place);
  }

  /** Returns a member's rank, or -1. */
  public int rank(byte[] member) {
    return rank(member, 0, member.length);
  }

  /** Returns the rank of a member in UTF-8, or -1. */
  public int rank(String member) {
    return rank(member.getBytes(UTF_8));
  }

  /**
   * Adds a member or changes its score. Returns its earlier score, or NaN if it is new.
   *
   * @throws IllegalArgumentException if the score is NaN or the member is too long
   * @throws IllegalStateException if the member is new and the set has {@link #MAX_SIZE} already
   */
  public double put(byte[] data, int offset, int length, double score) {
    requireScore(score);
    if (length > MAX_MEMBER_LENGTH) {
      throw new IllegalArgumentException("a member has at most " + MAX_MEMBER_LENGTH + " bytes");
    }
    int hash = hash(data, offset, length);
    long place = find(hash, data, offset, length);
    double earlier = place == PackedMembers.ABSENT ? Double.NaN : scoreAt(place);
    if (earlier == score) {
      return earlier;
    }
    if (place != PackedMembers.ABSENT) {
      int rank = rankAt(place);
      cut(rank, rank + 1);
    } else if (size() == MAX_SIZE) {
      throw new IllegalStateException("a set has at most " + MAX_SIZE + " members");
    }
    // Adding zero turns negative zero into zero.
    insert(score + 0.0, hash, data, offset, length);
    return earlier;
  }

  /** As {@link #put(byte[], int, int, double)}, for a whole array. */
  public double put(byte[] member, double score) {
    return put(member, 0, member.length, score);
  }

  /** As {@link #put(byte[], int, int, double)}, for a member in UTF-8. */
  public double put(String member, double score) {
    return put(member.getBytes(UTF_8), score);
  }

  /** Removes a member, and tells whether it was there. */
  public boolean remove(byte[] data, int offset, int length) {
    int rank = rank(data, offset, length);
    if (rank >= 0) {
      removeRange(rank, rank + 1);
    }
    return rank >= 0;
  }

  /** Removes a member, and tells whether it was there. */
  public boolean remove(byte[] member) {
    return remove(member, 0, member.length);
  }

  /** Removes a member in UTF-8, and tells whether it was there. */
  public boolean remove(String member) {
    return remove(member.getBytes(UTF_8));
  }

  /** Removes a range of ranks. */
  public void removeRange(int from, int to) {
    Objects.checkFromToIndex(from, to, size());
    cut(from, to);
    if (large != null && large.list().blockCount() <= 1) {
      byte[] last = large.list().seekRank(0);
      if (PackedMembers.accepts(
          last, PackedMembers.MAX_COUNT / 2, PackedMembers.MAX_MEMBER_BYTES / 2)) {
        large.discard();
        moveTo(null, last);
      }
    }
  }

  /**
   * Returns how many members have a score below {@code score}, or equal to it if {@code orEqual}.
   *
   * @throws IllegalArgumentException if the score is NaN
   */
  public int countBelow(double score, boolean orEqual) {
    requireScore(score);
    if (orEqual && score == Double.POSITIVE_INFINITY) {
      return size();
    }
    return countBefore(orEqual ? Math.nextUp(score) : score, NO_BYTES, 0, 0);
  }

  /**
   * Returns how many members sort below the given one as unsigned bytes, or equal it if {@code
   * orEqual}. That needs members whose ranks follow their bytes, as when all have one score.
   * Otherwise the result is some number up to the size, which depends on the contents alone.
   */
  public int countMembersBelow(byte[] data, int offset, int length, boolean orEqual) {
    Objects.checkFromIndexSize(offset, length, data.length);
    int low = 0;
    int high = size();
    if (high > 0 && scoreOfRank(0) == scoreOfRank(high - 1)) {
      boolean equalCounts = orEqual && !Double.isNaN(score(data, offset, length));
      return countBefore(scoreOfRank(0), data, offset, length) + (equalCounts ? 1 : 0);
    }
    while (low < high) {
      int middle = (low + high) >>> 1;
      int order =
          PackedMembers.compareMember(seek(middle), middle - blockStart(), data, offset, length);
      if (order < 0 || (order == 0 && orEqual)) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }

  /** Shows a range of ranks, lowest first. */
  public void forEach(int from, int to, MemberVisitor visitor) {
    Objects.checkFromToIndex(from, to, size());
    for (int rank = from; rank < to; ) {
      byte[] block = seek(rank);
      int start = blockStart();
      for (int end = Math.min(to, start + PackedMembers.count(block)); rank < end; rank++) {
        PackedMembers.visit(block, rank - start, visitor);
      }
    }
  }

  /** Shows a range of ranks, highest first. */
  public void forEachDescending(int from, int to, MemberVisitor visitor) {
    Objects.checkFromToIndex(from, to, size());
    for (int rank = to - 1; rank >= from; ) {
      byte[] block = seek(rank);
      for (int start = blockStart(); rank >= Math.max(from, start); rank--) {
        PackedMembers.visit(block, rank - start, visitor);
      }
    }
  }

  /**
   * Shows about {@code count} members, as one step of a walk that starts with cursor 0. Returns the
   * next cursor, or 0 at the end. Whatever is written between steps, each member that stays for the
   * whole walk is shown, though possibly more than once.
   *
   * @throws IllegalArgumentException if the count is not positive
   */
  public long scan(long cursor, int count, MemberVisitor visitor) {
    if (count <= 0) {
      throw new IllegalArgumentException("count must be positive: " + count);
    }
    if (large == null) {
      forEach(0, size(), visitor);
      return 0;
    }
    return cursor < 0 ? 0 : large.scan(cursor, count, visitor);
  }

  /**
   * Returns a generous estimate of what {@link #sizeInBytes} grows by, if {@code count} members of
   * {@code memberBytes} in all are added. Growth comes in steps of some kilobytes, and a few
   * members can chance on more steps than this allows for.
   */
  public long estimateGrowth(int count, long memberBytes) {
    if (large == null && PackedMembers.accepts(small, count, memberBytes)) {
      int total = PackedMembers.memberBytes(small) + (int) memberBytes;
      return Math.max(
          0, PackedMembers.sizeFor(size() + count, total) - PackedMembers.sizeInBytes(small));
    }
    if (count > MAX_SIZE || memberBytes > (long) MAX_SIZE * MAX_MEMBER_LENGTH) {
      return Long.MAX_VALUE / 2;
    }
    long step = large == null ? PackedMembers.sizeInBytes(small) : large.growthStep(count);
    return SMALL_STEP + step + (long) count * MEMBER_OVERHEAD + memberBytes + memberBytes / 2;
  }

  @Override
  public long sizeInBytes() {
    return SHALLOW_SIZE
        + PackedMembers.sizeInBytes(small)
        + (large == null ? 0 : large.sizeInBytes());
  }

  /** Returns an independent copy. Of a large set, it duplicates about one byte for each member. */
  @Override
  public ScoredSet copy() {
    return new ScoredSet(seed, small.clone(), large == null ? null : large.copy());
  }

  @Override
  public long copyCost(Purpose purpose) {
    return sizeInBytes() - (large == null ? 0 : large.sizeInBytes() - large.copyCost(purpose));
  }

  @Override
  public void writeTo(DataOutput out) throws IOException {
    ScoredSetForm.write(this, out);
  }

  private int hash(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    // Within one block collisions do no harm, which spares small sets the keyed hash's state.
    return large == null
        ? Murmur2.hash32(data, offset, length, 0)
        : large.hash(data, offset, length);
  }

  private long find(int hash, byte[] data, int offset, int length) {
    return large == null
        ? PackedMembers.indexOf(small, hash, data, offset, length)
        : large.find(hash, data, offset, length);
  }

  private double scoreAt(long place) {
    return large == null ? PackedMembers.score(small, (int) place) : large.scoreAt(place);
  }

  private int rankAt(long place) {
    return large == null ? (int) place : large.rankAt(place);
  }

  /** Returns the block that holds a rank. */
  private byte[] seek(int rank) {
    return large == null ? small : large.list().seekRank(rank);
  }

  /** Returns the rank of the first member in the block last sought. */
  private int blockStart() {
    return large == null ? 0 : large.list().currentStart();
  }

  private double scoreOfRank(int rank) {
    return PackedMembers.score(seek(rank), rank - blockStart());
  }

  private int countBefore(double score, byte[] data, int offset, int length) {
    byte[] block = large == null ? small : large.list().seek(score, data, offset, length);
    return blockStart() + PackedMembers.countBefore(block, score, data, offset, length);
  }

  private void insert(double score, int hash, byte[] data, int offset, int length) {
    if (large != null) {
      large.insert(score, hash, data, offset, length);
    } else if (PackedMembers.accepts(small, 1, length)) {
      int index = PackedMembers.countBefore(small, score, data, offset, length);
      small = PackedMembers.insert(small, index, score, hash, data, offset, length);
    } else {
      moveTo(IndexedBlocks.empty(seed), small);
      put(data, offset, length, score);
    }
  }

  private void cut(int from, int to) {
    if (large == null) {
      small = PackedMembers.remove(small, from, to);
    } else {
      large.removeRange(from, to);
    }
  }

  /** Changes between the two layouts, with the one block that holds all the members. */
  private void moveTo(@Nullable IndexedBlocks layout, byte[] members) {
    large = layout;
    small = PackedMembers.empty();
    for (int i = 0; i < PackedMembers.count(members); i++) {
      PackedMembers.visit(members, i, this::put);
    }
  }

  private static void requireScore(double score) {
    if (Double.isNaN(score)) {
      throw new IllegalArgumentException("NaN is not a score");
    }
  }
}

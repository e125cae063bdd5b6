package io.sketchd.server.family.sortedset;

import io.sketchd.server.command.Call;
import io.sketchd.server.keyspace.SketchType;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.memory.MemoryBudget;
import io.sketchd.sketches.ordered.ScoredSet;
import java.io.DataInput;
import java.io.IOException;
import java.security.SecureRandom;
import java.util.concurrent.ThreadLocalRandom;

/** Sorted sets as values of keys. A key never holds an empty one. */
public final class SortedSetType extends SketchType<ScoredSet> {
  public static final SortedSetType SORTED_SET = new SortedSetType();

  // Redis's default limits for a listpack.
  private static final int MAX_LISTPACK_SIZE = 128;
  private static final int MAX_LISTPACK_MEMBER = 64;

  /** Hides the seeds from a client who has worked out the state of the ordinary generator. */
  private static final long SECRET = new SecureRandom().nextLong();

  private SortedSetType() {
    super("zset", "zset", SortedSetType::readNonEmpty);
  }

  /** Returns a seed for a new set. No write's outcome depends on it, so it is not logged. */
  public static long newSeed() {
    return SECRET ^ ThreadLocalRandom.current().nextLong();
  }

  /** Returns the set at a key, to read, or an empty one if the key is missing. */
  static ScoredSet readOrEmpty(Call call, int key) {
    ScoredSet set = call.read(key, SORTED_SET);
    return set == null ? ScoredSet.withSeed(0) : set;
  }

  /** Replaces the first key, whatever it held, with a result, and answers with its size. */
  static void store(Call call, ScoredSet result) {
    if (result.size() == 0) {
      call.delete(1);
    } else {
      call.put(1, SORTED_SET, result);
    }
    call.reply().integer(result.size());
  }

  /** Tells whether Redis would hold these members as a listpack, which clients can observe. */
  static boolean fitsListpack(ScoredSet set) {
    if (set.size() > MAX_LISTPACK_SIZE) {
      return false;
    }
    int[] longest = {0};
    set.forEach(
        0, set.size(), (data, offset, length, score) -> longest[0] = Math.max(longest[0], length));
    return longest[0] <= MAX_LISTPACK_MEMBER;
  }

  @Override
  public String encoding(ScoredSet set) {
    return fitsListpack(set) ? "listpack" : "skiplist";
  }

  @Override
  public boolean isEmpty(ScoredSet set) {
    return set.size() == 0;
  }

  private static ScoredSet readNonEmpty(DataInput in, MemoryBudget budget) throws IOException {
    ScoredSet set = ScoredSet.readFrom(in, budget, newSeed());
    if (set.size() == 0) {
      throw new SketchFormatException("a sorted set has no members");
    }
    return set;
  }
}

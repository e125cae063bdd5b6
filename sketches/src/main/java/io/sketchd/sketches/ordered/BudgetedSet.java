package io.sketchd.sketches.ordered;

import io.sketchd.sketches.memory.MemoryBudget;

/** A new set whose final size is not known, and whose memory is reserved as it grows. */
final class BudgetedSet {
  private final ScoredSet set;
  private final MemoryBudget budget;
  private long reserved;

  BudgetedSet(long seed, MemoryBudget budget) {
    this.set = ScoredSet.withSeed(seed);
    this.budget = budget;
    reserveUpTo(set.sizeInBytes());
  }

  /** Returns the set, to read or to hand over. */
  ScoredSet set() {
    return set;
  }

  /** As {@link ScoredSet#put(byte[], int, int, double)}. */
  double put(byte[] data, int offset, int length, double score) {
    reserveUpTo(set.sizeInBytes() + set.estimateGrowth(1, length));
    return set.put(data, offset, length, score);
  }

  private void reserveUpTo(long bytes) {
    if (bytes > reserved) {
      budget.reserve(bytes - reserved);
      reserved = bytes;
    }
  }
}

package io.sketchd.server.rdb;

import io.sketchd.sketches.memory.MemoryBudget;

/** A budget whose every request replaces the last, so that only a new peak costs anything. */
public final class PeakBudget implements MemoryBudget {
  private final MemoryBudget budget;
  private long peak;

  public PeakBudget(MemoryBudget budget) {
    this.budget = budget;
  }

  @Override
  public void reserve(long bytes) {
    if (bytes > peak) {
      budget.reserve(bytes - peak);
      peak = bytes;
    }
  }
}

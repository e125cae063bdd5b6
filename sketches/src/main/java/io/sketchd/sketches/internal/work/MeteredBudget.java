package io.sketchd.sketches.internal.work;

import io.sketchd.sketches.memory.MemoryBudget;

/**
 * A budget that is also told of work, by calls whose time shows only as they go. Like a refusal of
 * memory, an exception that it throws leaves the sketch as it was.
 */
public interface MeteredBudget extends MemoryBudget {
  /** Hears about how long the next steps take, within a factor of about five. Calls add up. */
  void expectWork(long nanos);

  /** Tells a budget of work, if it is one that listens. */
  static void tell(MemoryBudget budget, long nanos) {
    if (budget instanceof MeteredBudget metered) {
      metered.expectWork(nanos);
    }
  }
}

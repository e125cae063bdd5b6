package io.sketchd.sketches.internal.work;

import io.sketchd.sketches.memory.MemoryBudget;
import java.util.function.LongConsumer;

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

  static MeteredBudget of(MemoryBudget memory, LongConsumer work) {
    return new MeteredBudget() {
      @Override
      public void reserve(long bytes) {
        memory.reserve(bytes);
      }

      @Override
      public void expectWork(long nanos) {
        work.accept(nanos);
      }
    };
  }
}

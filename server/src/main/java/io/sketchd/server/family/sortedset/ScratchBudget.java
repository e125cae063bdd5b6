package io.sketchd.server.family.sortedset;

import io.sketchd.server.command.Call;
import io.sketchd.sketches.memory.MemoryBudget;

/**
 * The memory that a read needs while it runs. A little is free, so that small reads still work when
 * memory is full; the rest counts against the limit.
 */
final class ScratchBudget implements MemoryBudget {
  private static final long FREE_BYTES = 256 * 1024;

  private final Call call;
  private long freeLeft = FREE_BYTES;

  ScratchBudget(Call call) {
    this.call = call;
  }

  @Override
  public void reserve(long bytes) {
    long free = Math.min(bytes, freeLeft);
    freeLeft -= free;
    if (bytes > free) {
      call.reserve(bytes - free);
    }
  }
}

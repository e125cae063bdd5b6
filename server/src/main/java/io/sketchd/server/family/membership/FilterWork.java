package io.sketchd.server.family.membership;

import io.sketchd.server.command.Call;
import io.sketchd.sketches.internal.work.MeteredBudget;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.QuotientFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;
import io.sketchd.sketches.memory.MemoryBudget;

/** What the filters' commands tell {@link Call#expectWork}, in nanoseconds. */
final class FilterWork {
  /** Formatting a layer's line of BF.DEBUG. */
  static final long LAYER_DESCRIPTION = 10_000;

  private static final long LARGEST_CHUNK = 16 << 20;
  private static final long PROBE = 10;
  private static final long LAYER_MERGE = 2000;

  /** An add that can move only so many fingerprints is short, whatever happens. */
  private static final int FEW_KICKS = 500;

  private FilterWork() {}

  static long ofItems(CountingBloomFilter filter, int items) {
    return PROBE * filter.hashCount() * items;
  }

  /** Returns the time for SCANDUMP's next chunk, of a part that has so many bytes left. */
  static long ofDumping(long bytesLeft) {
    return Math.min(bytesLeft, LARGEST_CHUNK);
  }

  static long ofMerging(ScalableBloomFilter source) {
    return source.sizeInBytes() + LAYER_MERGE * source.layers().size();
  }

  static long ofMerging(CountingBloomFilter source) {
    return source.sizeInBytes() / 2;
  }

  /** Each fingerprint outside the oldest table may try all the tables. */
  static long ofCompacting(CuckooFilter filter) {
    long newerSlots = filter.sizeInBytes() - filter.bucketCount() * filter.bucketSize();
    return filter.tableCount() == 1
        ? 0
        : newerSlots / 2 + Math.min(filter.itemCount(), newerSlots) * filter.workToFind(1);
  }

  /** Returns a budget through which a filter tells the call of its work. */
  static MemoryBudget metered(Call call) {
    return MeteredBudget.of(call, call::expectWork);
  }

  /** As {@link #metered}, for adding one item. It allocates nothing if that must be short. */
  static MemoryBudget meteredIfLong(Call call, CuckooFilter filter) {
    return filter.maxKicks() > FEW_KICKS ? metered(call) : call;
  }

  /** As {@link #metered}, for making room. It allocates nothing unless the slots may double. */
  static MemoryBudget meteredIfLong(Call call, QuotientFilter filter, int items) {
    return 10 * (filter.itemCount() + items) > 9 * filter.slotCount() ? metered(call) : call;
  }
}

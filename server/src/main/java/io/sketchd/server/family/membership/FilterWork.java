package io.sketchd.server.family.membership;

import io.sketchd.server.command.Call;
import io.sketchd.sketches.membership.CountingBloomFilter;
import io.sketchd.sketches.membership.CuckooFilter;
import io.sketchd.sketches.membership.ScalableBloomFilter;

/** What the filters' commands tell {@link Call#expectWork}, in nanoseconds. */
final class FilterWork {
  /** Formatting a layer's line of BF.DEBUG. */
  static final long LAYER_DESCRIPTION = 10_000;

  private static final long LARGEST_CHUNK = 16 << 20;
  private static final long PROBE = 10;
  private static final long LAYER_MERGE = 2000;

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
}

package io.sketchd.sketches.membership;

import io.sketchd.sketches.internal.memory.Footprint;
import java.util.Arrays;

/** The layers of a {@link ScalableBloomFilter} that take no more items, oldest first. */
final class OlderLayers {
  /** Shared, so that the usual filter, which never grows, pays for no array. */
  private static final OlderLayers NONE = new OlderLayers(new BloomFilter[0]);

  private static final long SHALLOW_SIZE = Footprint.object(1, Long.BYTES);

  private final BloomFilter[] layers;
  // Kept, as the server asks for it twice in each write.
  private final long sizeInBytes;

  private OlderLayers(BloomFilter[] layers) {
    this.layers = layers;
    sizeInBytes =
        overhead(layers.length) + Arrays.stream(layers).mapToLong(BloomFilter::sizeInBytes).sum();
  }

  /** Returns the first {@code count} of some layers. */
  static OlderLayers of(BloomFilter[] layers, int count) {
    return count == 0 ? NONE : new OlderLayers(Arrays.copyOf(layers, count));
  }

  /** Returns the size of so many layers, without their own. */
  static long overhead(int count) {
    return count == 0 ? 0 : SHALLOW_SIZE + Footprint.array(count, Footprint.REFERENCE);
  }

  int count() {
    return layers.length;
  }

  BloomFilter get(int index) {
    return layers[index];
  }

  long sizeInBytes() {
    return sizeInBytes;
  }

  /**
   * Tells whether any layer claims an item. All are screened before any is tested to the end, so
   * that the cache misses of several layers overlap, with no branch between them.
   */
  boolean test(long start, long step) {
    for (int top = layers.length - 1; top >= 0; top -= Long.SIZE) {
      long passed = 0;
      for (int i = 0; i < Math.min(top + 1, Long.SIZE); i++) {
        passed |= (long) layers[top - i].screen(start, step) << i;
      }
      for (; passed != 0; passed &= passed - 1) {
        if (layers[top - Long.numberOfTrailingZeros(passed)].testScreened(start, step)) {
          return true;
        }
      }
    }
    return false;
  }
}

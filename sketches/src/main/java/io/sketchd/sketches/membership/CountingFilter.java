package io.sketchd.sketches.membership;

import static java.nio.charset.StandardCharsets.UTF_8;

/**
 * A filter that counts every add, so that items can be removed. Removing an item that was never
 * added may lose one that was.
 */
public interface CountingFilter extends MembershipFilter {
  /** The hash seed of a filter that is given none. It never changes. */
  long DEFAULT_SEED = 0;

  /** Removes one copy of an item, and returns whether one was found. */
  boolean remove(byte[] data, int offset, int length);

  /** Removes one copy of an item, and returns whether one was found. */
  default boolean remove(byte[] item) {
    return remove(item, 0, item.length);
  }

  /** Removes one copy of an item, as UTF-8, and returns whether one was found. */
  default boolean remove(String item) {
    return remove(item.getBytes(UTF_8));
  }

  /** Estimates how many copies of an item the filter holds. Other items can only raise it. */
  long estimateCount(byte[] data, int offset, int length);

  /** Estimates how many copies of an item the filter holds. */
  default long estimateCount(byte[] item) {
    return estimateCount(item, 0, item.length);
  }

  /** Estimates how many copies of an item, as UTF-8, the filter holds. */
  default long estimateCount(String item) {
    return estimateCount(item.getBytes(UTF_8));
  }

  @Override
  default boolean mightContain(byte[] data, int offset, int length) {
    return estimateCount(data, offset, length) > 0;
  }

  /** Returns the number of copies that were added, less those removed. */
  @Override
  long itemCount();
}

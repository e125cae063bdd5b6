package io.sketchd.sketches.internal.window;

import java.util.List;

/**
 * Keeps merges of a ring's past slices, so that the next summary need not merge them all again.
 * They follow from the slices alone, so losing them costs only time.
 */
public interface PastMerges<S> {
  /**
   * Returns sketches that stand for the slices from {@code first} up to {@code end}, in order. They
   * are only to be read, until the next call.
   */
  List<S> cover(long first, long end);

  /** Returns the work of {@link #cover}, and of merging what it returns. */
  long workToCover(long first, long end);

  /** Comes before slices are changed or dropped. */
  void release(long first, long last);

  /** Returns the work of {@link #release}. */
  default long workToRelease(long first, long last) {
    return 0;
  }
}

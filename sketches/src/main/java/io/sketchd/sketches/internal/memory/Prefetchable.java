package io.sketchd.sketches.internal.memory;

/**
 * A sketch whose memory for an item can be brought into cache ahead of its use. The two steps are
 * apart so that the loads for many items can be issued back to back, and their misses overlap.
 *
 * <p>Both are called without a lock while another thread may be writing, so they must change
 * nothing, and must not fail whatever half-made state they see.
 */
public interface Prefetchable {
  /** The most places that one item may be given. */
  int MAX_PLACES = 32;

  /**
   * A sketch smaller than this stays in cache while it is in use, so one whose places are costly to
   * work out gives none.
   */
  long MIN_BYTES = 256 * 1024;

  /**
   * Works out where an item lies, without reading the sketch's large arrays.
   *
   * @return the index after the last of the places, which are written from {@code from} on
   */
  int locate(byte[] data, int offset, int length, long[] places, int from);

  /** Reads places. The result means nothing, but keeps the compiler from dropping the loads. */
  int touch(long[] places, int from, int to);
}

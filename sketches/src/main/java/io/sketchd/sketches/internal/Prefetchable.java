package io.sketchd.sketches.internal;

/**
 * A sketch whose memory for an item can be brought into cache ahead of its use. The two steps are
 * apart so that the loads for many items can be issued back to back, and their misses overlap.
 *
 * <p>Both are called without a lock while another thread may be writing, so they must change
 * nothing, and must not fail whatever half-made state they see.
 */
public interface Prefetchable {
  /** Works out where an item lies, without reading the sketch's large arrays. */
  long locate(byte[] data, int offset, int length);

  /** Reads that place. The result means nothing, but keeps the compiler from dropping the loads. */
  int touch(long location);
}

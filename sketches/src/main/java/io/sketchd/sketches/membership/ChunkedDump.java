package io.sketchd.sketches.membership;

/**
 * A filter in the form of Redis's SCANDUMP and LOADCHUNK: a header, and a body that moves in
 * chunks. The body is the filter's layers or tables laid end to end, and no chunk spans two.
 *
 * <p>To copy a filter, pass its header to its class's {@code fromDumpHeader}, then load each chunk
 * at the position it came from. The source must not change meanwhile.
 */
public interface ChunkedDump {
  /** Returns the filter's parameters and counts. */
  byte[] dumpHeader();

  /** Returns up to 16 MiB of the body from {@code position} on, or no bytes if that is outside. */
  byte[] dumpChunk(long position);

  /** Returns the longest chunk that can be loaded at {@code position}: 0 if that is outside. */
  long chunkRoom(long position);

  /**
   * Overwrites a part of the body.
   *
   * @throws IndexOutOfBoundsException if there is no {@linkplain #chunkRoom room} for the chunk
   */
  void loadChunk(long position, byte[] data, int offset, int length);
}

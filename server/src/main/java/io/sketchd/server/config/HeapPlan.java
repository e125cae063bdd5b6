package io.sketchd.server.config;

/**
 * How the heap is divided, so that running out of one share gives a refusal and never an {@link
 * OutOfMemoryError}. What the shares leave over is the collector's room to work.
 */
public final class HeapPlan {
  private static final long SERVER_ITSELF = 16L << 20;
  private static final long CEILING_PERCENT = 66;
  private static final long USABLE =
      Math.max(1 << 20, Runtime.getRuntime().maxMemory() - SERVER_ITSELF);

  /** The most that {@code maxmemory} can allow. */
  public static final long DATA_CEILING = USABLE / 100 * CEILING_PERCENT;

  /** The most that data and a snapshot's copies take together: a full server can still save. */
  public static final long SNAPSHOT_CEILING = DATA_CEILING + USABLE / 100;

  /** The most that those take with commands that have yet to evict, or may yet be rolled back. */
  public static final long OVERDRAFT_CEILING = DATA_CEILING + USABLE / 100 * 4;

  /**
   * The most that loading can take. Tables may grow at other moments than they first did, so data
   * that filled the ceiling needs a margin, which comes from the share of the absent clients.
   */
  public static final long LOADING_CEILING = DATA_CEILING + USABLE / 100 * 10;

  /** The default {@code maxmemory}, which leaves a snapshot room to copy what is being written. */
  public static final long DEFAULT_DATA = USABLE / 100 * 55;

  /** The most that all clients' requests, transactions and unsent replies can hold. */
  public static final long CLIENTS = USABLE / 100 * 20;

  private HeapPlan() {}

  /** Returns the size of a heap whose {@link #DATA_CEILING} is at least this many bytes. */
  public static long heapMegabytesFor(long dataBytes) {
    return ((dataBytes >> 20) + 2) * 100 / CEILING_PERCENT + (SERVER_ITSELF >> 20);
  }
}

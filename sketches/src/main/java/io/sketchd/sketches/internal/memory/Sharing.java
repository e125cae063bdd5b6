package io.sketchd.sketches.internal.memory;

import org.jspecify.annotations.Nullable;

/**
 * Which of a structure's numbered chunks its copies still hold. A held chunk must not be written:
 * the structure clones it, and then releases it. A structure that shares nothing keeps null in
 * place of this, and each method that returns one returns what to keep from then on.
 */
public final class Sharing {
  /*
   * A list, with a node for each open lease and at most one for all ordinary copies, which never
   * say when they are done. Only the structure's writer touches it: a lease is closed from another
   * thread, but its node is unlinked by the next write that meets it.
   */

  /** Up to this size, an array is better cloned at once than shared. */
  public static final int CLONED_BYTES = 16 * 1024;

  /** The heap that one copy adds to each side, until it is written. */
  public static final long SIZE = Footprint.object(3, Long.BYTES + 2 * Integer.BYTES);

  private final @Nullable PageLease lease;
  private final int chunks;
  private int chunksHeld;
  private long unreportedBytes;
  private long @Nullable [] released;
  private @Nullable Sharing next;

  private Sharing(@Nullable PageLease lease, int chunks, long bytes, @Nullable Sharing next) {
    this.lease = lease;
    this.chunks = chunks;
    this.chunksHeld = chunks;
    this.unreportedBytes = bytes;
    this.next = next;
  }

  /** Returns the original's side of a copy that is being made, and that shares {@code bytes}. */
  public static Sharing lend(@Nullable Sharing earlier, int chunks, long bytes) {
    PageLease lease = PageLease.copying();
    return new Sharing(lease, chunks, bytes, pruned(earlier, lease == null));
  }

  /** Returns the copy's side. */
  public static Sharing borrow(int chunks) {
    return new Sharing(null, chunks, 0, null);
  }

  /**
   * Returns the side of a structure that has gone back to earlier chunks. Any copy may hold those,
   * and whatever the leases held they may now hold alone.
   */
  public static Sharing takeBack(@Nullable Sharing present, int chunks) {
    return new Sharing(null, chunks, 0, present == null ? null : pruned(present.chargeAll(), true));
  }

  /** Tells, quickly, whether a chunk is yet to be released. */
  public boolean covers(int chunk) {
    for (Sharing node = this; node != null; node = node.next) {
      if (node.has(chunk)) {
        return true;
      }
    }
    return false;
  }

  /** Tells whether a copy may still read a chunk. */
  public boolean isHeld(int chunk) {
    for (Sharing node = this; node != null; node = node.next) {
      if (node.has(chunk) && node.isOpen()) {
        return true;
      }
    }
    return false;
  }

  /** Notes that the structure no longer has the chunk that its copies have under this number. */
  public @Nullable Sharing release(int chunk, long bytes) {
    for (Sharing node = this; node != null; node = node.next) {
      if (node.has(chunk) && node.isOpen()) {
        if (node.released == null) {
          node.released = new long[(node.chunks >>> 6) + 1];
        }
        node.released[chunk >>> 6] |= 1L << chunk;
        node.chunksHeld--;
        node.report(bytes);
      }
    }
    return pruned(this, false);
  }

  /** Tells the leases of bytes that the structure has dropped, and releases no chunk. */
  public @Nullable Sharing charge(long bytes) {
    for (Sharing node = this; node != null; node = node.next) {
      node.report(bytes);
    }
    return pruned(this, false);
  }

  /** As {@link #charge}, for all that the leases have not heard of. */
  public @Nullable Sharing chargeAll() {
    return charge(Long.MAX_VALUE);
  }

  private boolean has(int chunk) {
    return chunk < chunks && (released == null || (released[chunk >>> 6] & 1L << chunk) == 0);
  }

  private boolean isOpen() {
    return lease == null || lease.isOpen();
  }

  private void report(long bytes) {
    long due = Math.min(bytes, unreportedBytes);
    if (lease != null && due > 0) {
      unreportedBytes -= due;
      lease.report(due);
    }
  }

  private static @Nullable Sharing pruned(@Nullable Sharing node, boolean onlyLeases) {
    if (node == null) {
      return null;
    }
    node.next = pruned(node.next, onlyLeases);
    boolean needed = node.chunksHeld > 0 && node.isOpen() && !(onlyLeases && node.lease == null);
    return needed ? node : node.next;
  }
}

package io.sketchd.sketches.internal.memory;

import io.sketchd.sketches.Sketch;

/**
 * Says how much heap {@code copy()} allocates at once, leaving out what the copy shares with its
 * original. A sketch that does not implement this is taken to be duplicated whole.
 */
public interface CopyCost {
  /** Why a copy is made, which decides how much it can share. */
  enum Purpose {
    /** For {@link PageLease#copy}. */
    SNAPSHOT,
    /** For a {@link Savepoint}. */
    SAVEPOINT
  }

  /** Returns the cost for any sketch. */
  static long of(Sketch<?> sketch, Purpose purpose) {
    return sketch instanceof CopyCost cost ? cost.copyCost(purpose) : sketch.sizeInBytes();
  }

  /** Returns the bytes, near enough to reserve by. It is cheap, and changes nothing. */
  long copyCost(Purpose purpose);
}

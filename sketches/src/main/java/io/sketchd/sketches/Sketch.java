package io.sketchd.sketches;

import java.io.DataOutput;
import java.io.IOException;

/**
 * What every structure in this library can do. Each also has a static {@code readFrom(DataInput,
 * MemoryBudget)} that reverses {@link #writeTo}.
 *
 * <p>Sketches are not thread-safe, even for reads. None reads a clock or a global random source,
 * and no read changes a later answer, so the same writes always give the same state.
 *
 * @param <S> the implementing class
 */
public interface Sketch<S extends Sketch<S>> {
  /** Returns the heap this sketch holds. It is cheap to call, and only writes change it. */
  long sizeInBytes();

  /**
   * Returns an independent copy, which may be handed to another thread. Large arrays are shared
   * until one side writes to them.
   */
  S copy();

  /** Writes the whole state, in a versioned form that every later release can read. */
  void writeTo(DataOutput out) throws IOException;
}

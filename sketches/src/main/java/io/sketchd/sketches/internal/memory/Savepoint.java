package io.sketchd.sketches.internal.memory;

import io.sketchd.sketches.Sketch;

/**
 * A way back to the state that a value had. Exactly one of {@link #rollBack} and {@link #release}
 * must follow, and a value has at most one savepoint at a time.
 */
public interface Savepoint<T> {
  /**
   * Returns a savepoint that records the changes to a sketch's large parts: see {@link Journal}.
   */
  static <S extends Sketch<S>> Savepoint<S> of(S sketch) {
    return Journal.open(sketch::copy);
  }

  /** Returns a savepoint that keeps an independent copy. */
  static <T> Savepoint<T> ofCopy(T copy) {
    return new Savepoint<>() {
      @Override
      public T rollBack() {
        return copy;
      }

      @Override
      public void release() {}
    };
  }

  /**
   * Returns the value as it was. If that is another object, the original must not be used again.
   */
  T rollBack();

  /** Keeps the changes. */
  void release();

  /** Returns the heap that recording the changes has taken so far. */
  default long recordedBytes() {
    return 0;
  }
}

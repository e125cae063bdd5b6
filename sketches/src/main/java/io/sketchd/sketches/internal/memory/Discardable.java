package io.sketchd.sketches.internal.memory;

/**
 * A part that a value may drop whole, as a window drops a slice. The value then stops counting the
 * part's memory, which a snapshot or a savepoint may still hold.
 */
public interface Discardable {
  /** Discards any part that needs to know. */
  static void discard(Object part) {
    if (part instanceof Discardable discardable) {
      discardable.discard();
    }
  }

  /** Charges the memory to the leases and the savepoint that keep it. The contents stay. */
  void discard();
}

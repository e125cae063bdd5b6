package io.sketchd.sketches.internal.work;

/** A filter whose time for an item grows with its layers. Asking allocates nothing. */
public interface ItemWork {
  /** Returns about how long it takes to look up so many items, in nanoseconds. */
  long workToFind(int items);

  /** The same for adding so many new ones, with the layers that they may need. */
  long workToAdd(int items);
}

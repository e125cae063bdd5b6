package io.sketchd.sketches.memory;

/** Is asked before an allocation whose size comes from input, and may refuse it. */
@FunctionalInterface
public interface MemoryBudget {
  /** Allows everything. */
  MemoryBudget UNLIMITED = bytes -> {};

  /** Allows {@code bytes} more, or refuses by throwing an unchecked exception of its choice. */
  void reserve(long bytes);
}

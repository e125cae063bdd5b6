package io.sketchd.sketches.membership;

/** What became of an item that was offered to a filter. */
public enum AddResult {
  /** The filter now holds the item. */
  ADDED,
  /**
   * The filter held the item already, or mistook another for it. A {@link CountingFilter} has
   * counted it again, and any other is unchanged.
   */
  PRESENT,
  /** The filter has no room and cannot grow. It is unchanged. */
  FULL
}

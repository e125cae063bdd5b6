package io.sketchd.sketches.window;

/** A windowed sketch that keeps its slices apart, and so can answer for any one of them. */
public interface Sliced extends Windowed {
  /**
   * Returns when each slice of the window starts, oldest first, for {@link Span#sliceAt}. The last
   * is the present one, or the one after if that has been written to.
   */
  long[] sliceStarts(long now);
}

package io.sketchd.sketches.window;

/**
 * A sketch that answers for a {@link Window}. A write's event may be up to the window before its
 * clock, and up to a slice after. Slices that have left the window are freed by the next write.
 */
public interface Windowed extends Timed {
  /** Returns the window. */
  Window window();
}

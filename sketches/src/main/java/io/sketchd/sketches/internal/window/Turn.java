package io.sketchd.sketches.internal.window;

/**
 * A change in which slices a summary stands for.
 *
 * @param starts whether an empty slice joins those that stay
 */
public record Turn<S>(SliceRange<S> leaving, SliceRange<S> staying, boolean starts) {
  /** Returns the number of slices in use afterwards. */
  public int slicesAfter() {
    return staying.size() + (starts ? 1 : 0);
  }

  /** Tells whether it is less work to merge what stays than to take away what leaves. */
  public boolean dropsMost() {
    return leaving.size() > staying.size();
  }
}

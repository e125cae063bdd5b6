package io.sketchd.sketches.similarity;

/** A random linear map, under which each coordinate of a unit vector is about normal. Immutable. */
interface Projection {
  /** Returns the image of a vector, with at least as many coordinates as the map was made for. */
  float[] apply(float[] vector);

  /** Returns about how many nanoseconds {@link #apply} takes. */
  long work();
}

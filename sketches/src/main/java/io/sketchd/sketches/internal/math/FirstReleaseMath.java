package io.sketchd.sketches.internal.math;

/**
 * The arithmetic of {@link Semantics#V1}, whose last bit depends on the processor and the JVM. It
 * is kept so that the first release's logs replay as they did, and is for nothing else.
 */
public final class FirstReleaseMath {
  private FirstReleaseMath() {}

  public static double log(double x) {
    return Math.log(x);
  }
}

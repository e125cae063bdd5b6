package io.sketchd.sketches.internal.math;

/** Checks of the parameters that callers give. */
public final class Ranges {
  private Ranges() {}

  /** Returns {@code value}, unless it is out of range. */
  public static int check(String name, int value, int min, int max) {
    if (value < min || value > max) {
      throw new IllegalArgumentException(
          name + " must be from " + min + " to " + max + ": " + value);
    }
    return value;
  }
}

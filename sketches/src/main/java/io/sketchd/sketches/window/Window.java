package io.sketchd.sketches.window;

import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How much of the past a sketch answers for, and in how many slices it forgets it. A write counts
 * for at least the window, and for at most one slice longer. Slices start at multiples of their
 * length since the Unix epoch, so those of equal windows line up.
 */
public final class Window {
  /** The number of slices that suits most uses. */
  public static final int DEFAULT_SLICES = 12;

  /** The most slices that a window can have. */
  public static final int MAX_SLICES = 1024;

  /** The longest window: 36,500 days. */
  public static final long MAX_MILLIS = 36_500L * 24 * 3600 * 1000;

  private final long millis;
  private final int slices;
  private final long sliceMillis;

  private Window(long millis, int slices) {
    this.millis = millis;
    this.slices = slices;
    this.sliceMillis = (millis + slices - 1) / slices;
  }

  /** As {@link #ofMillis}, with the default number of slices. */
  public static Window of(Duration length) {
    return ofMillis(length.toMillis(), DEFAULT_SLICES);
  }

  /**
   * Returns a window.
   *
   * @throws IllegalArgumentException unless both are from 1 to their maximum
   */
  public static Window ofMillis(long millis, int slices) {
    if (millis < 1 || millis > MAX_MILLIS || slices < 1 || slices > MAX_SLICES) {
      throw new IllegalArgumentException(
          "a window must be from 1 to %d ms, in 1 to %d slices: %d ms in %d"
              .formatted(MAX_MILLIS, MAX_SLICES, millis, slices));
    }
    return new Window(millis, slices);
  }

  /** Returns the window's length. */
  public long millis() {
    return millis;
  }

  /** Returns the number of slices that was asked for. */
  public int slices() {
    return slices;
  }

  /** Returns a slice's length: the window over the number of slices, rounded up. */
  public long sliceMillis() {
    return sliceMillis;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof Window window && millis == window.millis && slices == window.slices;
  }

  @Override
  public int hashCode() {
    return Long.hashCode(millis * MAX_SLICES + slices);
  }

  @Override
  public String toString() {
    return millis + " ms in " + slices + " slices";
  }
}

package io.sketchd.sketches.internal.math;

import org.jspecify.annotations.Nullable;

/**
 * The versions of what writes mean. A log holds commands, so each must be replayed under the
 * version that first ran it. To change what a write does to the same state, add a version here, and
 * keep the earlier way for when {@link #current} is an earlier one.
 */
public enum Semantics {
  /** The first release, which sized Bloom filters by the platform's logarithm. */
  V1(1),

  /** Every write does the same on every machine. */
  V2(2);

  /** The version that new writes run under. */
  public static final Semantics LATEST = V2;

  /** Null stands for the latest, so that only a thread that replays holds anything. */
  private static final ThreadLocal<@Nullable Semantics> REPLAYED = new ThreadLocal<>();

  private final int version;

  Semantics(int version) {
    this.version = version;
  }

  /** The number that stands for this version in files. */
  public int version() {
    return version;
  }

  /** Returns null if this release does not know the version. */
  public static @Nullable Semantics ofVersion(int version) {
    for (Semantics semantics : values()) {
      if (semantics.version == version) {
        return semantics;
      }
    }
    return null;
  }

  /** The version that this thread's writes run under: the latest, unless {@link #use} set one. */
  public static Semantics current() {
    Semantics replayed = REPLAYED.get();
    return replayed == null ? LATEST : replayed;
  }

  /** Sets the version for this thread. The caller sets {@link #LATEST} again when it is done. */
  public static void use(Semantics semantics) {
    if (semantics == LATEST) {
      REPLAYED.remove();
    } else {
      REPLAYED.set(semantics);
    }
  }
}

package io.sketchd.server.config;

import java.util.Objects;

/** The versions that the server reports. */
public final class Version {
  /** The Redis that clients should assume, as many choose their features by it. */
  public static final String REDIS = "8.0.0";

  /** The same version of the bloom module, as MODULE LIST numbers it. */
  public static final int BLOOM_MODULE = 80000;

  private Version() {}

  /** Returns sketchd's own version, from the jar's manifest. */
  public static String sketchd() {
    return Objects.requireNonNullElse(
        Version.class.getPackage().getImplementationVersion(), "unpackaged");
  }
}

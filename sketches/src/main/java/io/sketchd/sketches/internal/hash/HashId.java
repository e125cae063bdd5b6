package io.sketchd.sketches.internal.hash;

/** The hash function named in a stored sketch. A code, once given, never changes. */
public enum HashId {
  NONE(0, "none"),
  MURMUR2_32(1, "murmur2-32"),
  MURMUR2_64A(2, "murmur2-64a"),
  XXH3_64(3, "xxh3-64");

  public final int code;
  private final String label;

  HashId(int code, String label) {
    this.code = code;
    this.label = label;
  }

  /** Returns the name that a health report gives. */
  public String label() {
    return label;
  }
}

package io.sketchd.sketches.internal;

/** The hash function named in a stored sketch. A code, once given, never changes. */
public enum HashId {
  NONE(0),
  MURMUR2_32(1),
  MURMUR2_64A(2),
  XXH3_64(3);

  final int code;

  HashId(int code) {
    this.code = code;
  }
}

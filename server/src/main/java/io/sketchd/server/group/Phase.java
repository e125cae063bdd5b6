package io.sketchd.server.group;

import java.util.Locale;

/** What a member is doing. */
public enum Phase {
  /** It waits for the other founders, or to be taken into the group. */
  JOINING,
  /** It is reading a snapshot, or has yet to catch up after its start. It serves no keys. */
  LOADING,
  /** It serves reads, which may lag. */
  FOLLOWING,
  /** It serves reads and writes. */
  LEADING;

  public boolean servesKeys() {
    return this == FOLLOWING || this == LEADING;
  }

  /** Returns the name that replies, metrics and the log use. */
  public String spelling() {
    return name().toLowerCase(Locale.ROOT);
  }
}

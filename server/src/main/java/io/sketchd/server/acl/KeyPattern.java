package io.sketchd.server.acl;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

/** A glob pattern of keys, and what may be done to them: {@link #READ}, {@link #WRITE} or both. */
public final class KeyPattern {
  public static final int READ = 1;
  public static final int WRITE = 2;

  private final byte[] glob;
  private final int granted;

  KeyPattern(String glob, int granted) {
    this.glob = glob.getBytes(ISO_8859_1);
    this.granted = granted;
  }

  /** Returns the pattern's own bytes, which must not be changed. */
  public byte[] glob() {
    return glob;
  }

  public boolean grants(int needed) {
    return (granted & needed) == needed;
  }

  /** Returns the rule that adds this pattern. */
  String rule() {
    String prefix = grants(READ | WRITE) ? "~" : grants(READ) ? "%R~" : "%W~";
    return prefix + new String(glob, ISO_8859_1);
  }
}

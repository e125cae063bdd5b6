package io.sketchd.server.rdb;

import java.util.HexFormat;

/**
 * A key of an RDB file.
 *
 * @param expiresAt in Unix milliseconds, or {@link #NEVER}
 */
public record RdbKey(
    int database,
    @SuppressWarnings("ArrayRecordComponent") byte[] name,
    long expiresAt,
    RdbType type) {
  public static final long NEVER = Long.MIN_VALUE;

  private static final int SHOWN_BYTES = 100;

  public boolean hasExpired(long now) {
    return expiresAt != NEVER && expiresAt < now;
  }

  /** Names the key in printable text, for a message. */
  public String describe() {
    StringBuilder text = new StringBuilder();
    for (int i = 0; i < Math.min(name.length, SHOWN_BYTES); i++) {
      if (name[i] >= ' ' && name[i] <= '~' && name[i] != '"' && name[i] != '\\') {
        text.append((char) name[i]);
      } else {
        text.append("\\x").append(HexFormat.of().toHexDigits(name[i]));
      }
    }
    return "key \"%s\"%s of type %s in database %d"
        .formatted(text, name.length > SHOWN_BYTES ? "..." : "", type.name(), database);
  }
}

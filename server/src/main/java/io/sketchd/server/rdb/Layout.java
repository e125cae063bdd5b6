package io.sketchd.server.rdb;

/** The ways in which Redis stores values, by the code that comes before each. */
public enum Layout {
  STRING(0, "string"),
  LIST(1, "list"),
  SET(2, "set"),
  ZSET_TEXT_SCORES(3, "zset"),
  HASH(4, "hash"),
  ZSET(5, "zset"),
  MODULE(7, "module"),
  HASH_ZIPMAP(9, "hash"),
  LIST_ZIPLIST(10, "list"),
  SET_INTEGERS(11, "set"),
  ZSET_ZIPLIST(12, "zset"),
  HASH_ZIPLIST(13, "hash"),
  LIST_ZIPLISTS(14, "list"),
  STREAM(15, "stream"),
  HASH_LISTPACK(16, "hash"),
  ZSET_LISTPACK(17, "zset"),
  LIST_LISTPACKS(18, "list"),
  STREAM_WITH_OFFSETS(19, "stream"),
  SET_LISTPACK(20, "set"),
  STREAM_WITH_ACTIVITY(21, "stream"),
  VALKEY_HASH_WITH_EXPIRY(22, "hash"),
  HASH_WITH_EXPIRY(24, "hash"),
  HASH_LISTPACK_WITH_EXPIRY(25, "hash"),
  STREAM_WITH_PRODUCERS(26, "stream"),
  STREAM_WITH_NACKS(27, "stream"),
  ARRAY(28, "array"),
  UNKNOWN(-1, "unknown");

  private static final Layout[] ALL = values();

  /** Redis and Valkey each have their own meanings for the codes after this one. */
  private static final int LAST_SHARED_CODE = 21;

  final int code;
  final String type;

  Layout(int code, String type) {
    this.code = code;
    this.type = type;
  }

  static Layout of(int code, boolean fromValkey) {
    for (Layout layout : ALL) {
      if (layout.code == code
          && (code <= LAST_SHARED_CODE || fromValkey == (layout == VALKEY_HASH_WITH_EXPIRY))) {
        return layout;
      }
    }
    return UNKNOWN;
  }
}

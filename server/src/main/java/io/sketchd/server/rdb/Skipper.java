package io.sketchd.server.rdb;

import static io.sketchd.server.rdb.RdbException.check;

import java.io.IOException;

/** Passes over a value. RDB gives no value's length, so this takes knowing every layout. */
final class Skipper {
  private static final int TIME_BYTES = 8;
  private static final int STREAM_ID_BYTES = 16;

  // An array's elements are of four kinds. The other two are strings.
  private static final int ARRAY_INTEGER = 1;
  private static final int ARRAY_DOUBLE = 2;
  private static final int LAST_ARRAY_KIND = 3;

  private interface Part {
    void skip() throws IOException;
  }

  private final RdbInput in;

  Skipper(RdbInput in) {
    this.in = in;
  }

  void skip(Layout layout) throws IOException {
    switch (layout) {
      case STRING,
          HASH_ZIPMAP,
          LIST_ZIPLIST,
          SET_INTEGERS,
          ZSET_ZIPLIST,
          HASH_ZIPLIST,
          HASH_LISTPACK,
          ZSET_LISTPACK,
          SET_LISTPACK ->
          string();
      case LIST, SET, LIST_ZIPLISTS -> each(this::string);
      case HASH -> each(this::string, this::string);
      case ZSET_TEXT_SCORES -> each(this::string, () -> SortedSetReader.textScore(in));
      case ZSET -> each(this::string, in::binaryDouble);
      case MODULE -> new ModuleFields(in).skipAll();
      case LIST_LISTPACKS -> each(in::number, this::string);
      case VALKEY_HASH_WITH_EXPIRY -> each(this::string, this::string, this::time);
      case HASH_WITH_EXPIRY -> {
        time();
        each(in::number, this::string, this::string);
      }
      case HASH_LISTPACK_WITH_EXPIRY -> {
        time();
        string();
      }
      case STREAM,
          STREAM_WITH_OFFSETS,
          STREAM_WITH_ACTIVITY,
          STREAM_WITH_PRODUCERS,
          STREAM_WITH_NACKS ->
          stream(layout);
      case ARRAY -> array();
      case UNKNOWN -> throw new RdbException("its layout is unknown, so it cannot be skipped");
    }
  }

  /** Each later layout of a stream has all that the earlier ones have. */
  private void stream(Layout layout) throws IOException {
    each(this::string, this::string);
    // The length and the last id; later also the first id, the last deleted, and the count added.
    numbers(has(layout, Layout.STREAM_WITH_OFFSETS) ? 8 : 3);
    each(() -> group(layout));
    if (has(layout, Layout.STREAM_WITH_PRODUCERS)) {
      // Two limits; each producer's name and its messages' names and ids; two counts.
      numbers(2);
      each(this::string, () -> each(this::string, () -> numbers(2)));
      numbers(2);
    }
  }

  private void group(Layout layout) throws IOException {
    string();
    // The last id delivered; later also the count read. Then the pending entries.
    numbers(has(layout, Layout.STREAM_WITH_OFFSETS) ? 3 : 2);
    each(this::streamId, this::time, in::number);
    each(() -> consumer(layout));
    if (has(layout, Layout.STREAM_WITH_NACKS)) {
      each(this::streamId);
    }
  }

  private void consumer(Layout layout) throws IOException {
    string();
    time();
    if (has(layout, Layout.STREAM_WITH_ACTIVITY)) {
      time();
    }
    each(this::streamId);
  }

  private void array() throws IOException {
    long elements = in.count();
    long hasCursor = in.number();
    check(hasCursor == 0 || hasCursor == 1, "an array has an unknown flag");
    numbers((int) hasCursor);
    for (long i = 0; i < elements; i++) {
      in.number(); // Its index.
      long kind = in.number();
      check(kind >= 0 && kind <= LAST_ARRAY_KIND, "an array's element is of an unknown kind");
      if (kind == ARRAY_INTEGER || kind == ARRAY_DOUBLE) {
        in.skip(Long.BYTES);
      } else {
        string();
      }
    }
  }

  private static boolean has(Layout layout, Layout feature) {
    return layout.code >= feature.code;
  }

  /** Skips a count, and then these parts that many times. */
  private void each(Part... parts) throws IOException {
    for (long left = in.count(); left > 0; left--) {
      for (Part part : parts) {
        part.skip();
      }
    }
  }

  void numbers(int count) throws IOException {
    for (int i = 0; i < count; i++) {
      in.number();
    }
  }

  void string() throws IOException {
    in.string().skipAll();
  }

  private void time() throws IOException {
    in.skip(TIME_BYTES);
  }

  private void streamId() throws IOException {
    in.skip(STREAM_ID_BYTES);
  }
}

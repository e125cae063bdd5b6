package io.sketchd.sketches.membership;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import java.nio.ByteBuffer;

/**
 * A cuckoo filter's parameters and counts, laid out as Redis dumps them: {@code u64 items, u64
 * buckets, u64 deletes, u64 tables, u16 bucketSize, u16 maxKicks, u16 expansion}.
 *
 * @param buckets the number in the first table
 */
record CuckooHeader(
    long items,
    long buckets,
    long deletes,
    int tables,
    int bucketSize,
    int maxKicks,
    int expansion) {
  static final int BYTES = 38;

  static CuckooHeader read(ByteBuffer in, StoredForm form) throws SketchFormatException {
    form.check(in.remaining() == BYTES, "header length");
    long items = in.getLong();
    long buckets = in.getLong();
    long deletes = in.getLong();
    long tables = in.getLong();
    int bucketSize = in.getChar();
    int maxKicks = in.getChar();
    int expansion = in.getChar();
    form.check(items >= 0, "item count");
    form.check(deletes >= 0, "delete count");
    form.check(bucketSize > 0 && bucketSize <= CuckooFilter.MAX_BUCKET_SIZE, "bucket size");
    form.check(maxKicks > 0, "number of kicks");
    // A fingerprint can find its other bucket only in a table whose size is a power of two.
    form.check(Integer.bitCount(expansion) <= 1, "expansion");
    form.check(Long.bitCount(buckets) == 1, "number of buckets");
    form.check(tables > 0 && tables <= CuckooFilter.MAX_TABLES, "number of tables");
    CuckooHeader header =
        new CuckooHeader(items, buckets, deletes, (int) tables, bucketSize, maxKicks, expansion);
    for (int table = 0; table < tables; table++) {
      form.check(CuckooTable.isPossible(header.bucketsIn(table), bucketSize), "table size");
    }
    return header;
  }

  /** Returns a table's number of buckets, which is meaningful if the table before is possible. */
  long bucketsIn(int table) {
    return buckets * (long) StrictMath.pow(expansion, table);
  }

  byte[] toBytes() {
    return Records.allocate(BYTES)
        .putLong(items)
        .putLong(buckets)
        .putLong(deletes)
        .putLong(tables)
        .putChar((char) bucketSize)
        .putChar((char) maxKicks)
        .putChar((char) expansion)
        .array();
  }
}

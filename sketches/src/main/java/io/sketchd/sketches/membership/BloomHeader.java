package io.sketchd.sketches.membership;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.memory.PagedArray;
import java.nio.ByteBuffer;

/**
 * All of a {@link BloomFilter} but its bits, laid out as Redis dumps a layer: {@code u64 bytes, u64
 * bits, u64 items, f64 error, f64 bitsPerItem, u32 hashes, u64 capacity, u8 log2Range}.
 */
record BloomHeader(BloomShape shape, long items) {
  static final int BYTES = 53;

  static BloomHeader read(ByteBuffer in, StoredForm form) throws SketchFormatException {
    long bytes = in.getLong();
    long bits = in.getLong();
    long items = in.getLong();
    double errorRate = in.getDouble();
    double bitsPerItem = in.getDouble();
    int hashes = in.getInt();
    long capacity = in.getLong();
    int log2Range = Byte.toUnsignedInt(in.get());
    form.check(bytes > 0 && bytes <= PagedArray.MAX_LENGTH && bits == bytes * Byte.SIZE, "size");
    form.check(items >= 0 && items <= BloomShape.MAX_ITEMS, "item count");
    form.check(errorRate > 0 && errorRate < 1, "error rate");
    form.check(
        hashes > 0
            && hashes <= BloomShape.MAX_HASHES
            && hashes == BloomShape.hashesFor(bitsPerItem),
        "number of hashes");
    form.check(capacity > 0 && capacity <= BloomShape.MAX_ITEMS, "capacity");
    form.check(log2Range < Long.SIZE && bits >>> log2Range != 0, "range");
    return new BloomHeader(
        BloomShape.of(capacity, errorRate, bitsPerItem, bytes, log2Range), items);
  }

  byte[] toBytes() {
    return Records.allocate(BYTES)
        .putLong(shape.bytes())
        .putLong(shape.bits())
        .putLong(items)
        .putDouble(shape.errorRate())
        .putDouble(shape.bitsPerItem())
        .putInt(shape.hashes())
        .putLong(shape.capacity())
        .put((byte) shape.log2Range())
        .array();
  }
}

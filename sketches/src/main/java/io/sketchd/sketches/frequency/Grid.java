package io.sketchd.sketches.frequency;

import io.sketchd.sketches.internal.format.StoredForm;
import io.sketchd.sketches.internal.hash.Modulus;
import io.sketchd.sketches.internal.hash.Murmur2;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.internal.memory.PagedArray;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;
import java.util.Objects;

/**
 * Finds an item's cell in each row of a table, as Redis does: in row {@code r}, the column is the
 * item's 32-bit MurmurHash2 with seed {@code r}, modulo the width. Cells are numbered row by row.
 */
final class Grid {
  /** Every operation visits each row, so this bounds its time. */
  static final int MAX_DEPTH = 1 << 16;

  private static final long SHALLOW_SIZE = Footprint.object(1, Integer.BYTES + Long.BYTES);

  private final int width;
  private final long reciprocal;

  /** The hashes of the item that was last located, one for each row. */
  private final int[] hashes;

  private Grid(int width, int depth) {
    this.width = width;
    this.reciprocal = Modulus.reciprocal(width);
    this.hashes = new int[depth];
  }

  /** Returns a grid for a table whose cells have {@code cellBytes} each. */
  static Grid of(int width, int depth, int cellBytes) {
    check(width, depth, cellBytes);
    return new Grid(width, depth);
  }

  static void check(int width, int depth, int cellBytes) {
    if (!fits(width, depth, cellBytes)) {
      throw new IllegalArgumentException(
          "width must be positive, depth from 1 to %d, and the table at most %d bytes: %d x %d"
              .formatted(MAX_DEPTH, PagedArray.MAX_LENGTH, width, depth));
    }
  }

  static Grid readFrom(DataInput in, int cellBytes, StoredForm form, MemoryBudget budget)
      throws IOException {
    int width = in.readInt();
    int depth = in.readInt();
    form.check(fits(width, depth, cellBytes), "width or depth");
    budget.reserve(sizeFor(depth));
    return new Grid(width, depth);
  }

  /** Returns the heap that a grid and its table take, plus {@code extra}; or the largest long. */
  static long sizeWithTable(int width, int depth, int cellBytes, long extra) {
    return fits(width, depth, cellBytes)
        ? sizeFor(depth) + PagedArray.sizeFor((long) width * depth * cellBytes) + extra
        : Long.MAX_VALUE;
  }

  int width() {
    return width;
  }

  int depth() {
    return hashes.length;
  }

  long cells() {
    return (long) width * depth();
  }

  /** Makes {@link #cell} answer for this item. */
  void locate(byte[] data, int offset, int length) {
    Objects.checkFromIndexSize(offset, length, data.length);
    Murmur2.hash32ForEachSeed(data, offset, length, hashes);
  }

  long cell(int row) {
    long column = Modulus.reduce(Integer.toUnsignedLong(hashes[row]), width, reciprocal);
    return (long) row * width + column;
  }

  Grid copy() {
    return new Grid(width, depth());
  }

  void writeTo(DataOutput out) throws IOException {
    out.writeInt(width);
    out.writeInt(depth());
  }

  static long sizeFor(int depth) {
    return SHALLOW_SIZE + Footprint.array(depth, Integer.BYTES);
  }

  static boolean fits(int width, int depth, int cellBytes) {
    return width >= 1
        && depth >= 1
        && depth <= MAX_DEPTH
        && (long) width * depth * cellBytes <= PagedArray.MAX_LENGTH;
  }
}

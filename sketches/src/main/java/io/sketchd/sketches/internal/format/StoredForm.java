package io.sketchd.sketches.internal.format;

import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.internal.hash.HashId;
import io.sketchd.sketches.internal.memory.Footprint;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.DataInput;
import java.io.DataOutput;
import java.io.IOException;

/**
 * The start of every stored sketch, {@code u8 version, u8 hash function, u64 hash seed}, and the
 * checks that reading one needs.
 *
 * @param name what error messages call the sketch
 * @param version the layout that is written, counted from 1
 */
public record StoredForm(String name, int version, HashId hash) {
  /** Writes the header. */
  public void writeHeader(DataOutput out, long seed) throws IOException {
    out.writeByte(version);
    out.writeByte(hash.code);
    out.writeLong(seed);
  }

  /** Reads the header and returns its seed. */
  public long readHeader(DataInput in) throws IOException {
    int stored = in.readUnsignedByte();
    if (stored != version) {
      throw new SketchFormatException(
          name + " has layout version " + stored + ", and this release reads version " + version);
    }
    check(in.readUnsignedByte() == hash.code, "hash function");
    return in.readLong();
  }

  /** Reads the header of a sketch that always has the same seed. */
  public void readHeader(DataInput in, long fixedSeed) throws IOException {
    check(readHeader(in) == fixedSeed, "hash seed");
  }

  /** Refuses the stored sketch, naming {@code field}, unless {@code sound}. */
  public void check(boolean sound, String field) throws SketchFormatException {
    if (!sound) {
      throw new SketchFormatException(name + " has an invalid " + field);
    }
  }

  /** Writes {@code u32 length} and the bytes. */
  public static void writeBytes(DataOutput out, byte[] bytes) throws IOException {
    out.writeInt(bytes.length);
    out.write(bytes);
  }

  /** Reads what {@link #writeBytes} wrote. */
  public byte[] readBytes(DataInput in, MemoryBudget budget) throws IOException {
    int length = in.readInt();
    check(length >= 0 && length <= Integer.MAX_VALUE - 8, "length");
    budget.reserve(Footprint.array(length, 1));
    byte[] bytes = new byte[length];
    in.readFully(bytes);
    return bytes;
  }
}

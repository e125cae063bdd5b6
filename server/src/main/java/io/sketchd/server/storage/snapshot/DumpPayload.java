package io.sketchd.server.storage.snapshot;

import io.sketchd.server.keyspace.Value;
import io.sketchd.server.keyspace.ValueTypes;
import io.sketchd.sketches.SketchFormatException;
import io.sketchd.sketches.memory.MemoryBudget;
import java.io.ByteArrayInputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.util.zip.CRC32C;
import java.util.zip.CheckedOutputStream;

/** What DUMP gives and RESTORE takes: {@code "SKD", u8 version, the value, u32 CRC-32C}. */
public final class DumpPayload {
  private static final int MAGIC_AND_VERSION = 0x534b4401;

  private DumpPayload() {}

  public static void write(Value<?> value, OutputStream target) throws IOException {
    CRC32C crc = new CRC32C();
    DataOutputStream out = new DataOutputStream(new CheckedOutputStream(target, crc));
    out.writeInt(MAGIC_AND_VERSION);
    ValueTypes.write(value, out);
    out.writeInt((int) crc.getValue());
  }

  /** Tells whether the version is known and the checksum matches. */
  public static boolean isSound(byte[] data, int offset, int length) {
    if (length < 2 * Integer.BYTES) {
      return false;
    }
    CRC32C crc = new CRC32C();
    crc.update(data, offset, length - Integer.BYTES);
    ByteBuffer bytes = ByteBuffer.wrap(data);
    return bytes.getInt(offset) == MAGIC_AND_VERSION
        && bytes.getInt(offset + length - Integer.BYTES) == (int) crc.getValue();
  }

  /** Reads a payload that {@link #isSound}. */
  public static Value<?> read(
      byte[] data, int offset, int length, ValueTypes types, MemoryBudget budget)
      throws IOException {
    ByteArrayInputStream body =
        new ByteArrayInputStream(data, offset + Integer.BYTES, length - 2 * Integer.BYTES);
    Value<?> value = types.read(new DataInputStream(body), budget);
    if (body.available() > 0) {
      throw new SketchFormatException("bytes are left over after the value");
    }
    return value;
  }
}
